#pragma once

#include <functional>
#include <optional>
#include <string>

#include <rangecast/input_error.h>

#include "matcher/event.h"
#include "matcher/files/json_splitter.h"
#include "matcher/files/table.h"
#include "matcher/subscription.h"

namespace rangecast::matcher {

// A file of subscriptions or events, one record at a time. Its first bytes tell JSON from CSV.
//
// Every InputError from here starts with the file and line. One from next() ends the file; after one from a call that
// reads the current record, the caller may go on to the next.
class RecordFile {
 public:
  explicit RecordFile(const std::string& path, FileOptions options = {}, std::function<void()> before_waiting = {});

  static std::string name_of(const std::string& path) { return path == "-" ? "standard input" : path; }

  // Moves to the next record, and returns false at the end.
  bool next();
  // Counts from 1.
  std::size_t number() const { return number_; }
  // "file:line", and in a FeatureCollection, which may be all one line, the Feature's number.
  std::string place() const;
  // Nothing for a pipe.
  std::optional<double> share_read() const { return source_.share_read(); }

  // With `wanted`, it reads only those attributes.
  void read_event(Event& event, const WantedNames* wanted = nullptr);
  // The names of all attributes of the record that read_event() has accepted, or none if an unwanted one is faulty.
  std::vector<std::string> event_names() const;
  // The record that read_event() has accepted, as it was written, less white space. A row becomes a JSON object.
  std::string event_json() const;
  // One without an id gets its number. A Feature without a geometry gives no record, only a warning.
  ParsedSubscription read_subscription(SubscriptionDefaults defaults);

 private:
  void read_whole_event(Event& event) const;
  template <typename Read>
  decltype(auto) with_place(const Read& read);
  void start();
  bool next_json();
  Json parse_record();

  std::string name_;
  FileOptions options_;
  ByteSource source_;
  Decoder decoder_{source_, options_.encoding};
  TextInput input_{decoder_};
  std::optional<JsonSplitter> json_;
  std::optional<Table> table_;
  std::size_t number_ = 0;

  JsonParser parser_;
  std::string text_;
  std::optional<Json> parsed_;
  // Of a collection that had to be read whole.
  JsonParser collection_parser_;
  std::optional<Json::Items<Json>> features_;
};

}  // namespace rangecast::matcher
