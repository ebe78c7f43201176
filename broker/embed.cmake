# Writes OUTPUT, a source file that defines find_asset(). ASSETS is triples of URL path, media type and file, between bars.
string(REPLACE "|" ";" assets "${ASSETS}")
set(entries "")
while(assets)
  list(POP_FRONT assets path type file)
  file(READ ${file} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" escaped "${hex}")
  file(SIZE ${file} size)
  string(APPEND entries "    Asset{\"${path}\", \"${type}\", {\"${escaped}\", ${size}}},\n")
endwhile()
file(WRITE ${OUTPUT} "#include <algorithm>
#include <array>

#include \"broker/http/assets.h\"

namespace rangecast::broker {

const Asset* find_asset(std::string_view path) {
  static constexpr std::array kAssets{
${entries}  };
  const Asset* found = std::ranges::find(kAssets, path, &Asset::path);
  return found != kAssets.end() ? found : nullptr;
}

}  // namespace rangecast::broker
")
