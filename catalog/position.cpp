#include "catalog/position.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/text.hpp"

namespace tidalbench::catalog {

SkyPosition parse_position(std::string_view text) {
  std::string plain = lowercase(text);
  const auto remove_word = [&](std::string_view word, const char* instead = " ") {
    const bool found = plain.find(word) != std::string::npos;
    for (std::size_t at = 0; (at = plain.find(word)) != std::string::npos;) plain.replace(at, word.size(), instead);
    return found;
  };
  remove_word(" =", "=");
  const bool reversed = plain.find("l=") != std::string::npos ? plain.find("b=") < plain.find("l=")
                                                              : plain.find("dec=") < plain.find("ra=");
  const bool equatorial = plain.find("ra=") != std::string::npos || plain.find("dec=") != std::string::npos;
  bool galactic = false;
  for (const char* word : {"galactic:", "galactic", "gal:", "l=", "b="}) galactic |= remove_word(word);
  for (const char* word : {"icrs", "j2000", "ra=", "dec="}) remove_word(word);
  remove_word(" deg", "d");
  remove_word("deg", "d");
  std::vector<std::string_view> halves = split_words(trim(plain), ",;");
  if (const auto words = split_words(plain); halves.size() == 1 && words.size() % 2 == 0) {
    const auto middle = static_cast<std::size_t>(words[words.size() / 2].data() - plain.data());
    halves = {std::string_view(plain).substr(0, middle), std::string_view(plain).substr(middle)};
  }
  const auto angle = [&](std::size_t half, bool hours) {
    const std::optional<double> degrees = parse_number(trim(halves[half]));
    return degrees ? *degrees : parse_sexagesimal(halves[half], hours).value_or(NAN);
  };
  if (halves.size() == 2 && !(galactic && equatorial)) {
    const SkyPosition typed{angle(reversed ? 1 : 0, !galactic), angle(reversed ? 0 : 1, false)};
    if (std::abs(typed.ra) <= 360 && std::abs(typed.dec) <= 90) {
      const Icrs icrs = SkyFrame::galactic().to_icrs({typed.ra, typed.dec});
      return galactic ? SkyPosition{icrs.ra, icrs.dec} : typed;
    }
  }
  throw InputError("it must be a place such as 150.1,2.1 (RA and Dec in degrees), 10:00:30,+02:07:30 or l=237,b=42");
}

}  // namespace tidalbench::catalog
