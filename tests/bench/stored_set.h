#pragma once

#include <atomic>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <thread>

#include <fmt/core.h>

#include <rangecast/client.h>

#include "matcher/json/json.h"
#include "tests/bench/baselines.h"
#include "tests/bench/bench.h"
#include "tests/bench/process_usage.h"
#include "tests/system/process.h"

namespace rangecast::bench {

inline constexpr std::size_t kStoredSubscriptions = 1'000'000;
inline constexpr std::size_t kLoadBatch = 1000;
inline constexpr double kMiB = 1 << 20;

using Batches = std::vector<std::vector<std::string>>;

inline Batches batches_of(const RangeWorkload& workload, std::size_t first, std::size_t count, std::size_t stride = 1) {
  Batches batches;
  for (std::size_t done = 0; done < count; ++done) {
    if (done % kLoadBatch == 0) batches.emplace_back();
    batches.back().push_back(workload.subscription_json((first + (done * stride)) % workload.size()));
  }
  return batches;
}

// VmRSS or VmHWM.
inline double memory_bytes_of(pid_t process, std::string_view field) {
  std::ifstream status(fmt::format("/proc/{}/status", process));
  std::string word;
  while (status >> word && !word.starts_with(field)) {
  }
  double kibibytes = 0;
  status >> kibibytes;
  return kibibytes * 1024;
}

inline double folder_bytes(const std::string& folder) {
  double bytes = 0;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    std::error_code removed;
    const std::uintmax_t size = entry.file_size(removed);
    bytes += removed ? 0 : static_cast<double>(size);
  }
  return bytes;
}

// A broker with one set, on a data directory that outlives it.
class StoredSet {
 public:
  StoredSet(RangeWorkload& workload, const testing::TemporaryFolder& folder, std::size_t memory_bytes)
      : workload_(&workload),
        data_(folder.path("data")),
        broker_("", {"--data", data_, "--memory", std::to_string(std::max(memory_bytes, std::size_t{1} << 20))}),
        client_(broker_.endpoint()) {}

  client::Client& client() { return client_; }
  const std::string& endpoint() const { return broker_.endpoint(); }
  testing::Process& process() { return broker_.process(); }

  // Two connections, so that the broker has the next batch while the client reads a reply. Returns seconds.
  double subscribe(const Batches& batches) {
    std::atomic<std::size_t> next = 0;
    const auto send = [&] {
      client::Client loader(broker_.endpoint());
      for (std::size_t index = next++; index < batches.size(); index = next++) loader.subscribe("s", batches[index]);
    };
    return seconds_for([&] {
      const std::jthread other(send);
      send();
    });
  }

  double microseconds_per_event(std::size_t count, std::size_t batch_size) {
    double seconds = 0;
    std::vector<std::string> events(batch_size);
    std::size_t done = 0;
    for (; done < count; done += batch_size) {
      for (std::string& event : events) event = workload_->event_json(workload_->event({}));
      seconds += seconds_for([&] { client_.match("s", events); });
    }
    return seconds * 1e6 / static_cast<double>(done);
  }

  // Sends events, and waits while the idle broker reorganizes and checkpoints.
  void settle(std::size_t events) {
    microseconds_per_event(events, kLoadBatch);
    wait_until_idle(process().id(), 0.3);
  }

  void compare_with(const Baseline& scan, std::size_t count) {
    std::vector<std::uint32_t> expected;
    for (; count > 0; --count) {
      const Sample event = workload_->matching_event({});
      scan(event, expected);
      const client::Matched matched = client_.match("s", {workload_->event_json(event)});
      std::vector<std::uint32_t> found;
      for (const std::string& id : matched.matches.at(0)) found.push_back(static_cast<std::uint32_t>(std::stoul(id)));
      std::ranges::sort(found);
      require_same_answers(found == expected, "the broker and the scan");
    }
  }

  double stat(std::initializer_list<std::string_view> path) {
    matcher::JsonParser parser;
    matcher::Json value = parser.parse(client_.stats());
    for (const std::string_view key : path) value = value.find(key).value();
    return value.is(matcher::JsonKind::kBoolean) ? static_cast<double>(value.boolean()) : value.number();
  }

  double memory_bytes(std::string_view field) { return memory_bytes_of(process().id(), field); }
  double disk_bytes() const { return folder_bytes(data_); }

  double fill() {
    const double filled = stat({"sets", "s", "records", "bytes"}) + stat({"sets", "s", "index", "filled_bytes"}) +
                          stat({"buffer", "table_bytes"});
    return filled / stat({"store", "file_bytes"});
  }

 private:
  RangeWorkload* workload_;
  std::string data_;
  testing::RunningBroker broker_;
  client::Client client_;
};

}  // namespace rangecast::bench
