#include "tests/bench/traced_store.h"

#include "tests/bench/bench.h"

namespace rangecast::bench {
namespace {

using storage::kPageBytes;

constexpr std::uint64_t kPagesWithoutSeek = 32;

class TracedFile : public storage::File {
 public:
  TracedFile(std::unique_ptr<storage::File> file, ReadTrace& trace) : file_(std::move(file)), trace_(&trace) {}

  const std::string& path() const override { return file_->path(); }
  std::uint64_t size() const override { return file_->size(); }
  bool is_direct() const override { return file_->is_direct(); }
  void write(std::uint64_t offset, std::span<const std::span<const std::byte>> buffers) override {
    file_->write(offset, buffers);
  }
  void truncate(std::uint64_t size) override { file_->truncate(size); }
  void sync() override { file_->sync(); }

  void read(std::uint64_t offset, std::span<const std::span<std::byte>> buffers) const override {
    storage::Extent pages{offset / kPageBytes, 0};
    for (const std::span<std::byte> buffer : buffers) pages.pages += buffer.size() / kPageBytes;
    trace_->push_back({pages, trace_->empty() || pages.first - trace_->back().pages.end() > kPagesWithoutSeek});
    file_->read(offset, buffers);
  }

 private:
  std::unique_ptr<storage::File> file_;
  ReadTrace* trace_;
};

class TracedDirectory : public storage::Directory {
 public:
  TracedDirectory(const std::string& path, ReadTrace& trace, storage::File*& store_file)
      : real_(storage::open_directory(path, storage::Access::kWrite)), trace_(&trace), store_file_(&store_file) {}

  std::string path_of(const std::string& name) const override { return real_->path_of(name); }
  bool is_read_only() const override { return false; }
  std::vector<std::string> list() const override { return real_->list(); }
  void rename(const std::string& from, const std::string& to) override { real_->rename(from, to); }
  void remove(const std::string& name) override { real_->remove(name); }
  void sync() override { real_->sync(); }

  std::unique_ptr<storage::File> open(const std::string& name, const storage::OpenOptions& options) override {
    std::unique_ptr<storage::File> file = real_->open(name, options);
    if (name != storage::kStoreFileName) return file;
    *store_file_ = file.get();
    return std::make_unique<TracedFile>(std::move(file), *trace_);
  }

 private:
  std::unique_ptr<storage::Directory> real_;
  ReadTrace* trace_;
  storage::File** store_file_;
};

}  // namespace

double cost_of(const ReadTrace& trace, const storage::DeviceCosts& disk) {
  double cost = static_cast<double>(pages_in(trace)) * disk.transfer_ns;
  for (const ReadRequest& request : trace) cost += disk.latency_ns + (request.seeks ? disk.seek_ns : 0);
  return cost;
}

std::uint64_t pages_in(const ReadTrace& trace) {
  std::uint64_t pages = 0;
  for (const ReadRequest& request : trace) pages += request.pages.pages;
  return pages;
}

ReadTrace reads_in_order(std::vector<storage::Extent> wanted, const storage::DeviceCosts& disk) {
  std::ranges::sort(wanted, {}, &storage::Extent::first);
  ReadTrace trace;
  for (const storage::Extent extent : wanted) {
    if (trace.empty()) trace.push_back({extent});
    storage::Extent& last = trace.back().pages;
    const std::uint64_t gap = extent.first - std::min(extent.first, last.end());
    const bool seeks = gap > kPagesWithoutSeek;
    if (static_cast<double>(gap) * disk.transfer_ns <= disk.latency_ns + (seeks ? disk.seek_ns : 0)) {
      last.pages = std::max(last.end(), extent.end()) - last.first;
    } else {
      trace.push_back({extent, seeks});
    }
  }
  return trace;
}

TracedStore::TracedStore(std::size_t memory_bytes)
    : store_(std::make_unique<TracedDirectory>(folder_.path("data"), trace_, file_), memory_bytes,
             [](const std::string&) {}) {
  store_.replay([](std::string_view) {});
}

ReadTrace TracedStore::trace(const std::function<void()>& work) {
  const storage::UnitId filler = buffers().create(buffers().budget_bytes()).id();
  buffers().destroy(filler);
  trace_.clear();
  work();
  return std::exchange(trace_, {});
}

double TracedStore::replay_ms(const ReadTrace& trace) {
  static const storage::MemoryBlock memory(std::size_t{16} << 20);
  const std::uint64_t file_pages = file_->size() / kPageBytes;
  const std::uint64_t most_pages = std::min(file_pages, memory.bytes().size() / kPageBytes);
  return 1000 * seconds_for([&] {
           for (const ReadRequest& request : trace) {
             for (std::uint64_t first = request.pages.first; first < request.pages.end(); first += most_pages) {
               const std::uint64_t pages = std::min(request.pages.end() - first, most_pages);
               file_->read_one(first % (file_pages - pages + 1) * kPageBytes, memory.bytes().first(pages * kPageBytes));
             }
           }
         });
}

}  // namespace rangecast::bench
