// A place on the sky, from text.
#pragma once

#include <string_view>

#include "catalog/sky.hpp"

namespace tidalbench::catalog {

/// Two angles as people type them: "150.1,2.1", "10:00:30 +02:07:30", "10h00m30s 2d07m30s", or Galactic as
/// "l=237,b=42". Throws InputError, with examples of the accepted forms.
[[nodiscard]] SkyPosition parse_position(std::string_view text);

}  // namespace tidalbench::catalog
