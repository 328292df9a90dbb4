// Potentials by name: the Milky Way models, and components from a settings file.
#include <cmath>

#include "catalog/error.hpp"
#include "mock/dynamics/potential.hpp"

namespace tidalbench::mock {

Potential Potential::named(const std::string& name) {
  if (name == "mw-v1") {
    return Potential(
        {MiyamotoNagai{6.8e10, 3.0, 0.28}, Hernquist{5e9, 1.0}, Hernquist{1.71e9, 0.07}, Nfw{5.4e11, 15.62}});
  }
  if (name == "mw-v2") {
    // Three discs stand for an exponential one (Smith et al. 2015); the second has a negative mass by design.
    constexpr double kThickness = 0.20663742603550295;
    return Potential({MiyamotoNagai{7.872306998700792e9, 1.5259431976529216, kThickness},
                      MiyamotoNagai{-2.7562522194433154e11, 6.782764436261113, kThickness},
                      MiyamotoNagai{3.206184188979487e11, 5.894799616164217, kThickness}, Hernquist{5e9, 1.0},
                      Hernquist{1.8142e9, 0.0688867}, Nfw{5.5427e11, 15.626}});
  }
  if (name == "mw2014") {
    return Potential({MiyamotoNagai{68193902782.346756, 3.0, 0.28}, PowerLawCutoff{4501365375.06545, 1.8, 1.9},
                      Nfw{4.3683325e11, 16.0}});
  }
  throw InputError("unknown potential '{}'; choose mw-v1, mw-v2 or mw2014", name);
}

Component make_component(const std::string& type, std::map<std::string, double> parameters) {
  const auto take = [&](const std::string& name, double low, double high) {
    const auto entry = parameters.extract(name);
    if (entry.empty()) throw InputError("a {} component needs '{}'", type, name);
    if (entry.mapped() >= low && entry.mapped() <= high) return entry.mapped();
    throw InputError("'{}' of a {} component is {}; it must be from {:g} to {:g}", name, type, entry.mapped(), low,
                     high);
  };
  const auto length = [&](const std::string& name) { return take(name, 1e-4, 1e3); };
  const auto mass = [&] { return take("mass", 0, 1e15); };
  const Component component = [&]() -> Component {
    if (type == "miyamoto-nagai") return MiyamotoNagai{take("mass", -1e15, 1e15), take("a", 0, 1e3), length("b")};
    if (type == "plummer") return MiyamotoNagai{mass(), 0, length("b")};
    if (type == "hernquist") return Hernquist{mass(), length("c")};
    if (type == "nfw") return Nfw{mass(), length("r_s")};
    if (type == "power-law-cutoff") return PowerLawCutoff{mass(), take("alpha", 0, 1.99), length("r_c")};
    if (type == "logarithmic") return Logarithmic{take("v_c", 0, 1e4), take("r_h", 0, 1e3), take("q", 0.1, 10)};
    throw InputError(
        "unknown component type '{}'; choose miyamoto-nagai, plummer, hernquist, nfw, power-law-cutoff or logarithmic",
        type);
  }();
  if (!parameters.empty()) throw InputError("a {} component has no parameter '{}'", type, parameters.begin()->first);
  return component;
}

}  // namespace tidalbench::mock
