// Rules for text, from small tables. They are right only for the letters that random_data.cpp uses.
#pragma once

#include <string>
#include <string_view>

namespace rangecast::testing::naive {

std::string composed(std::string text);
std::string folded(std::string text);
std::string unaccented(std::string text);

bool is_like(std::string_view text, std::string_view pattern);
// `wanted` is the second argument of WORDS().
bool has_words(const std::string& text, const std::string& wanted);

}  // namespace rangecast::testing::naive
