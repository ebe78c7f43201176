// Figures of the store, through a real broker.
#include <csignal>

#include <fmt/format.h>

#include "storage/directory.h"
#include "storage/memory_block.h"
#include "storage/page.h"
#include "tests/bench/stored_set.h"

namespace rangecast::bench {
namespace {

// Seconds to append and sync `batches` blocks of `bytes` in all, and do nothing else.
double raw_log_seconds(const testing::TemporaryFolder& folder, std::size_t batches, double bytes) {
  const auto file = storage::open_directory(folder.path("raw"), storage::Access::kWrite)->open("log", {.create = true});
  const std::vector<std::byte> block(static_cast<std::size_t>(bytes) / batches, std::byte{1});
  return seconds_for([&] {
    for (std::size_t batch = 0; batch < batches; ++batch) {
      file->write_one(batch * block.size(), block);
      file->sync();
    }
  });
}

void stop(StoredSet& set, int signal) {
  set.process().signal(signal);
  set.process().finish();
}

void load_and_restart(const char* name, Shape shape, const BenchOptions& options) {
  constexpr std::size_t kAmpleMemory = std::size_t{4} << 30;
  RangeWorkload workload(shape, options.scaled(kStoredSubscriptions));
  const testing::TemporaryFolder folder;
  std::optional<StoredSet> set(std::in_place, workload, folder, kAmpleMemory);
  const Batches batches = batches_of(workload, 0, workload.size());
  const double load_s = set->subscribe(batches);
  const double raw_s = raw_log_seconds(folder, batches.size(), set->stat({"sets", "s", "records", "bytes"}));
  stop(*set, SIGTERM);
  const double clean_s = seconds_for([&] { set.emplace(workload, folder, kAmpleMemory).microseconds_per_event(1, 1); });
  const double fill = set->fill();

  // The worst of several crashes, since a restart takes longer the more of the log it has to replay.
  set->settle(options.scaled(20'000));
  double crash_s = 0;
  for (const std::size_t updates : {100'000, 7000, 9000, 12'000}) {
    set->subscribe(batches_of(workload, updates, options.scaled(updates), 7919));
    stop(*set, SIGKILL);
    crash_s = std::max(crash_s,
                       seconds_for([&] { set.emplace(workload, folder, kAmpleMemory).microseconds_per_event(1, 1); }));
  }
  set->compare_with(make_row_scan(workload), 20);
  const auto count = static_cast<double>(workload.size());
  fmt::print("| {} | **{:.0f}** | {:.0f} | {:.1f} | {:.2f} | {:.2f} | **{:.2f}** | {:.0f}% |\n", name, count / load_s,
             count / raw_s, load_s, clean_s, crash_s, crash_s / load_s, 100 * fill);
}

// A scan that keeps as many rows in memory as fit in `memory_bytes`. For each event, it reads the other rows from a
// file with long direct requests.
class DiskScan {
 public:
  DiskScan(const RangeWorkload& workload, const testing::TemporaryFolder& folder, std::size_t memory_bytes)
      : file_(storage::open_directory(folder.path("scan"), storage::Access::kWrite)
                  ->open("rows", {.create = true, .paged = true})),
        row_bytes_(workload.attributes() * 2 * sizeof(float)),
        rows_(workload.size()) {
    const storage::MemoryBlock all(rows_ * row_bytes_);
    auto* value = reinterpret_cast<float*>(all.bytes().data());
    for (std::size_t number = 0; number < rows_; ++number) {
      for (const Bound& bound : workload.subscription(number))
        value = std::ranges::copy(std::array{bound.low, bound.high}, value).out;
    }
    file_->write_one(0, all.bytes());
    file_->sync();
    buffer_.prefer_huge_pages();

    // Unless all rows fit, the buffer needs room too, and direct requests must start at the start of a page.
    const std::size_t room = memory_bytes - std::min(memory_bytes, buffer_.bytes().size());
    kept_rows_ =
        rows_ * row_bytes_ <= memory_bytes ? rows_ : room / row_bytes_ / storage::kPageBytes * storage::kPageBytes;
    const auto* first = reinterpret_cast<const float*>(all.bytes().data());
    kept_.assign(first, first + (kept_rows_ * row_bytes_ / sizeof(float)));
  }

  double share_in_memory() const { return static_cast<double>(kept_rows_) / static_cast<double>(rows_); }

  void operator()(const Sample& event, std::vector<std::uint32_t>& matches) const {
    matches.clear();
    scan_dense_rows(kept_, 0, event, matches);
    const std::size_t rows_per_request = buffer_.bytes().size() / row_bytes_;
    for (std::size_t first = kept_rows_; first < rows_; first += rows_per_request) {
      const std::size_t count = std::min(rows_per_request, rows_ - first);
      file_->read_one(first * row_bytes_,
                      buffer_.bytes().first(storage::pages_for(count * row_bytes_) * storage::kPageBytes));
      scan_dense_rows({reinterpret_cast<const float*>(buffer_.bytes().data()), count * row_bytes_ / sizeof(float)},
                      first, event, matches);
    }
  }

 private:
  std::unique_ptr<storage::File> file_;
  std::size_t row_bytes_;
  std::size_t rows_;
  std::size_t kept_rows_ = 0;
  std::vector<float> kept_;
  storage::MemoryBlock buffer_{std::size_t{4} << 20};
};

}  // namespace

void bench_loading(const BenchOptions& options) {
  fmt::print(
      "| workload | durable subscriptions a second | raw write and sync | load, s | restart, s | restart after a "
      "crash, s | share of the load | file fill |\n|---|--:|--:|--:|--:|--:|--:|--:|\n");
  for (const auto& [name, shape] :
       {std::pair("uniform", Shape::kUniform), {"sparse", Shape::kSparse}, {"tenants", Shape::kTenants}}) {
    if (options.includes(name)) load_and_restart(name, shape, options);
  }
}

void bench_churn(const BenchOptions& options) {
  constexpr std::size_t kRounds = 10;
  const std::size_t step = options.scaled(kStoredSubscriptions / kRounds);
  RangeWorkload workload(Shape::kUniform, (kRounds + 2) * step);
  const testing::TemporaryFolder folder;
  StoredSet set(workload, folder, std::size_t{4} << 30);
  set.subscribe(batches_of(workload, 0, 2 * step));
  set.settle(options.scaled(20'000));

  // Each round adds new ones and deletes as many of those present, picked at random.
  std::mt19937 random(1);
  std::vector<std::string> present(2 * step);
  for (std::size_t number = 0; number < present.size(); ++number) present[number] = std::to_string(number);
  std::array<std::vector<double>, 2> mebibytes;
  for (std::size_t round = 0; round < kRounds; ++round) {
    set.subscribe(batches_of(workload, (round + 2) * step, step));
    for (std::size_t added = 0; added < step; ++added) present.push_back(std::to_string(((round + 2) * step) + added));
    std::ranges::shuffle(present, random);
    while (present.size() > 2 * step) {
      const std::size_t count = std::min(kLoadBatch, present.size() - (2 * step));
      const std::vector<std::string> ids(present.end() - static_cast<std::ptrdiff_t>(count), present.end());
      require_same_answers(set.client().unsubscribe("s", ids) == count, "the broker lacks a subscription");
      present.resize(present.size() - count);
    }
    mebibytes[0].push_back(set.memory_bytes("VmRSS") / kMiB);
    mebibytes[1].push_back(set.disk_bytes() / kMiB);
  }
  fmt::print(
      "| MiB after round | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n"
      "| memory | {:.0f} |\n| disk | {:.0f} |\n",
      fmt::join(mebibytes[0], " | "), fmt::join(mebibytes[1], " | "));
}

void bench_small_memory(const BenchOptions& options) {
  constexpr std::size_t kDataBytesPerSubscription = 1700;  // Printed below as measured.
  RangeWorkload workload(Shape::kUniform, options.scaled(kStoredSubscriptions));
  const Baseline resident_scan = make_row_scan(workload);
  fmt::print(
      "| --memory, MiB | share of the data | loaded a second | clusters | µs one by one | scan with that memory, µs | "
      "its rows in memory | over that scan | over a scan in memory | µs in batches of 1,000 | peak memory, MiB | "
      "allowed, MiB | direct I/O |\n|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|---|\n");
  for (const std::size_t fraction : {8, 48}) {
    const testing::TemporaryFolder data;
    const std::size_t memory = workload.size() * kDataBytesPerSubscription / fraction;
    const DiskScan scan(workload, data, memory);
    StoredSet set(workload, data, memory);
    const double load_s = set.subscribe(batches_of(workload, 0, workload.size()));
    set.microseconds_per_event(options.scaled(100), 1);
    set.settle(options.scaled(8000));
    set.compare_with(std::cref(scan), 10);

    std::array<std::vector<double>, 4> times;
    std::vector<std::uint32_t> matches;
    for (int turn = 0; turn < 5; ++turn) {
      times[0].push_back(set.microseconds_per_event(options.scaled(200), 1));
      times[1].push_back(1e6 * seconds_for([&] { scan(workload.event({}), matches); }));
      times[2].push_back(set.microseconds_per_event(options.scaled(4000), kLoadBatch));
      times[3].push_back(1e6 * seconds_for([&] { resident_scan(workload.event({}), matches); }));
    }
    const auto count = static_cast<double>(workload.size());
    fmt::print(
        "| {:.0f} | 1/{:.1f} | {:.0f} | {:.0f} | {:.0f} | {:.0f} | {:.0f}% | **{:.1f}x** | {:.1f}x | {:.1f} | "
        "**{:.0f}** | {:.0f} | {} |\n",
        static_cast<double>(memory) / kMiB, set.stat({"buffer", "data_bytes"}) / static_cast<double>(memory),
        count / load_s, set.stat({"sets", "s", "index", "clusters"}), median(times[0]), median(times[1]),
        100 * scan.share_in_memory(), median(times[1]) / median(times[0]), median(times[3]) / median(times[0]),
        median(times[2]), set.memory_bytes("VmHWM") / kMiB, ((static_cast<double>(memory) + (48 * count)) / kMiB) + 64,
        set.stat({"store", "direct_io"}) > 0 ? "yes" : "no");
  }
}

}  // namespace rangecast::bench
