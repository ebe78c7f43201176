#include "matcher/files/decoder.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <utility>

#include <fmt/core.h>
#include <uchardet.h>

#include "matcher/json/json.h"
#include "matcher/value/utf8.h"
#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

using namespace std::string_view_literals;

constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kByteOrderMarks{{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                                                        {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                                                        {"\xEF\xBB\xBF", "UTF-8"},
                                                                                        {"\xFF\xFE", "UTF-16LE"},
                                                                                        {"\xFE\xFF", "UTF-16BE"}}};
constexpr std::size_t kBytesSearchedForZeros = 256;
constexpr std::ptrdiff_t kFewestBytesForGuess = 20;  // Beyond ASCII.
constexpr std::size_t kMostBytesPerConvertedByte = 12;

iconv_t open_converter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) != -1) return converter;
  throw InputError("--encoding", in_quotes(encoding) + " is unknown; iconv -l lists the names, such as windows-1252");
}

bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

// The last character may be cut off.
bool starts_as_utf8(std::string_view bytes) {
  for (std::size_t cut = 0; cut < std::min<std::size_t>(4, bytes.size()); ++cut) {
    if (is_utf8(bytes.substr(0, bytes.size() - cut))) return true;
    if (is_ascii(bytes[bytes.size() - cut - 1])) break;
  }
  return false;
}

}  // namespace

Decoder::Decoder(ByteSource& source, std::optional<std::string> encoding)
    : source_(&source), fallback_(std::move(encoding)) {
  if (fallback_) iconv_close(open_converter(*fallback_));
}

Decoder::~Decoder() {
  if (converter_ != nullptr) iconv_close(converter_);
}

void Decoder::convert_from(const std::string& encoding) {
  if (encoding != "UTF-8") converter_ = open_converter(encoding_ = encoding);
  fallback_.reset();
}

std::string_view Decoder::start() {
  // No record is shorter than two bytes, so this waits for nothing that a reader would not.
  const auto is_unclear = [&] {
    return first_bytes_.size() < 2 ||
           std::ranges::any_of(kByteOrderMarks, [&](const auto& mark) { return mark.first.starts_with(first_bytes_); });
  };
  for (std::string_view chunk; is_unclear() && !(chunk = source_->read()).empty();) first_bytes_ += chunk;
  const std::string_view bytes = first_bytes_;
  for (const auto& [mark, encoding] : kByteOrderMarks) {
    if (!bytes.starts_with(mark)) continue;
    convert_from(std::string(encoding));
    return bytes.substr(mark.size());
  }
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw InputError("", "this is a workbook or a ZIP archive; save the sheet as CSV, or unpack it");
  const std::string_view head = bytes.substr(0, kBytesSearchedForZeros);
  if (std::ranges::count(head, '\0') > std::ssize(head) / 8) {
    const bool is_wide = head.find("\0\0\0"sv) < 2;
    convert_from(fmt::format("UTF-{}{}E", is_wide ? 32 : 16, head.find('\0') % 2 == 0 ? 'B' : 'L'));
  }
  return bytes;
}

std::string_view Decoder::read() {
  std::string_view bytes = std::exchange(has_started_, true) ? source_->read() : start();
  // One flag serves all the files of a command, of which some may be UTF-8.
  if (fallback_ && !std::ranges::all_of(bytes, is_ascii))
    convert_from(starts_as_utf8(bytes) ? "UTF-8" : std::string(*fallback_));
  if (converter_ == nullptr) return bytes;
  for (; !bytes.empty(); bytes = source_->read()) {
    if (const std::string_view text = convert(bytes); !text.empty()) return text;
  }
  if (!unconverted_.empty()) throw InputError("", "the file ends within a character, or is not " + encoding_);
  return "";
}

// What comes before a fault is returned first, so that the error gets the right line.
std::string_view Decoder::convert(std::string_view bytes) {
  unconverted_ += bytes;
  converted_.resize(kMostBytesPerConvertedByte * unconverted_.size());
  char* from = unconverted_.data();
  char* to = converted_.data();
  std::size_t left = unconverted_.size();
  std::size_t room = converted_.size();
  const bool has_failed =
      iconv(converter_, &from, &left, &to, &room) == static_cast<std::size_t>(-1) && errno == EILSEQ;
  if (has_failed && to == converted_.data()) throw InputError("", "the text is not " + encoding_ + "; see --encoding");
  unconverted_.erase(0, unconverted_.size() - left);
  return {converted_.data(), to};
}

std::string Decoder::encoding_fault(std::string_view record) const {
  const std::unique_ptr<uchardet, decltype(&uchardet_delete)> detector(uchardet_new(), uchardet_delete);
  for (const std::string_view sample : {std::string_view(first_bytes_), record})
    uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  const std::string_view guess = uchardet_get_charset(detector.get());
  const bool is_western =
      std::ssize(first_bytes_) - std::ranges::count_if(first_bytes_, is_ascii) < kFewestBytesForGuess ||
      guess.empty() || guess == "ASCII" || guess == "UTF-8" || guess == "ISO-8859-1" || guess == "WINDOWS-1252";
  return fmt::format("is not UTF-8; name the file's code page, such as --encoding windows-1252{}",
                     is_western ? "" : fmt::format(" (it looks like {})", guess));
}

}  // namespace rangecast::matcher
