#include <vector>

#include "clients/cli/commands.h"
#include "clients/cli/reading.h"
#include "matcher/json/json_writer.h"
#include "matcher/set/subscription_set.h"

namespace rangecast::cli {
namespace {

constexpr std::size_t kEventsPerThread = 4096;

std::vector<std::string> match_columns(const Arguments& arguments) {
  std::vector<std::string> columns{"event", arguments.count_only ? "count" : "matches"};
  if (arguments.full) columns.insert(columns.end(), {"data", "meta"});
  return columns;
}

class FileMatch {
 public:
  explicit FileMatch(const Arguments& arguments)
      : arguments_(arguments), workers_(arguments.threads), output_(arguments.format, match_columns(arguments)) {}

  void load(const std::string& path) { load_subscriptions(path, arguments_, set_, warnings_); }

  void match(const std::string& path) {
    WantedAttributes wanted(set_.filters().catalog());
    const auto add = [&](matcher::RecordFile& file) {
      if (events_.size() == sources_.size()) events_.emplace_back();
      // The set must not change between reading a batch's events and matching them.
      if (sources_.empty()) set_.expire(matcher::wall_clock_ms());
      file.read_event(events_[sources_.size()], &set_.names());
      wanted.note(events_[sources_.size()], file);
      sources_.push_back({file.number(), file.place(), arguments_.full ? file.event_json() : ""});
      if (sources_.size() == kEventsPerThread * workers_.matchers().size()) match_batch();
    };
    read_records(path, arguments_, add, [&] { match_batch(); }, &wanted);
  }

 private:
  struct Source {
    std::size_t number;
    std::string place;
    std::string json;
  };

  void match_batch() {
    set_.match(std::span(events_).first(sources_.size()), workers_,
               [&](std::size_t event, matcher::Matches& matches) { write(sources_[event], matches); });
    sources_.clear();
    output_.flush();
  }

  void write(const Source& source, matcher::Matches& matches) {
    for (const matcher::Warning& warning : matches.warnings) warnings_.add(warning.field, source.place, warning.text());
    matcher::JsonWriter& json = row_.clear();
    json.begin_object().key("event").number(source.number);
    if (arguments_.count_only) {
      json.key("count").number(matches.handles.size());
    } else {
      matcher::append_json_ids(set_.table().labels_by_age(matches.handles, labels_), json.key("matches").begin_raw());
    }
    if (arguments_.full) {
      json.key("data").raw(source.json).key("meta").begin_object();
      set_.read(matches, [&](matcher::Handle /*handle*/, const matcher::Subscription& subscription) {
        json.key(subscription.id).raw(subscription.meta.empty() ? "null" : subscription.meta);
      });
      json.end_object();
    }
    output_.row(json.end_object().text());
  }

  const Arguments& arguments_;
  storage::BufferManager buffers_;
  matcher::SubscriptionSet set_{buffers_};
  matcher::Workers workers_;
  Output output_;
  Warnings warnings_;
  std::vector<matcher::Event> events_;
  std::vector<Source> sources_;  // Of the events that wait to be matched.
  matcher::LabelBuffer labels_;  // Working memory.
  matcher::JsonWriter row_;
};

}  // namespace

void run_match(const Arguments& arguments) {
  if (arguments.set) return run_match_on_broker(arguments);
  if (arguments.files.size() != 2) {
    throw matcher::InputError("", "match takes two files, SUBSCRIPTIONS and EVENTS, or --set and one file of events");
  }
  if (arguments.files[0] == "-" && arguments.files[1] == "-") {
    throw matcher::InputError("", "only one of the two files can be standard input");
  }
  FileMatch match(arguments);
  match.load(arguments.files[0]);
  match.match(arguments.files[1]);
}

}  // namespace rangecast::cli
