#pragma once

#include <cstdint>
#include <string>

#include "matcher/files/text_input.h"

namespace rangecast::matcher {

// Cuts JSON Lines, a run of pretty-printed objects, one array or a GeoJSON FeatureCollection into records, without
// holding more than one. It only follows brackets and quotes; a record's faults are for the JSON parser to find.
class JsonSplitter {
 public:
  // Keeps the reference.
  explicit JsonSplitter(TextInput& input) : input_(&input), in_array_(input.skip('[')) {}

  // Returns false at the end. Throws InputError if the array around the records is broken.
  bool next(std::string& record);
  // Where the latest record starts.
  std::size_t line() const { return line_; }
  // Whether it is one of a FeatureCollection. One whose "type" comes after its "features" is a single record.
  bool is_in_collection() const { return in_collection_; }

 private:
  bool reach_next_element();
  // Returns false if it has stopped before the features of a collection.
  bool take_value(std::string& record, std::size_t depth);
  void take_string(std::string& record);
  bool record_ends_with_line(const std::string& record, std::size_t depth);

  TextInput* input_;
  bool in_array_;
  bool in_collection_ = false;
  bool first_ = true;
  bool cut_at_line_end_ = false;
  bool one_per_line_ = false;  // Once a record has ended on the line where it began.
  std::size_t line_ = 1;
};

}  // namespace rangecast::matcher
