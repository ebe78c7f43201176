#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <iconv.h>

#include "matcher/files/byte_source.h"

namespace rangecast::matcher {

// A source's text as UTF-8, without a byte-order mark. UTF-16 and UTF-32 are recognized. Any other bytes that are not
// UTF-8 are converted from the given encoding, and without one are passed on for the reader to refuse.
class Decoder {
 public:
  // Keeps the reference. Throws InputError if the encoding is unknown.
  Decoder(ByteSource& source, std::optional<std::string> encoding);
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder();

  // Like ByteSource::read().
  std::string_view read();
  // What to say of a record that is not UTF-8.
  std::string encoding_fault(std::string_view record) const;

 private:
  std::string_view start();
  void convert_from(const std::string& encoding);
  std::string_view convert(std::string_view bytes);

  ByteSource* source_;
  std::optional<std::string> fallback_;  // Until the first bytes beyond ASCII have shown whether it is needed.
  std::string encoding_;
  iconv_t converter_ = nullptr;
  bool has_started_ = false;
  std::string first_bytes_;
  std::string unconverted_;
  std::string converted_;
};

}  // namespace rangecast::matcher
