#include "broker/monitoring/metrics.h"

#include <filesystem>
#include <fstream>
#include <limits>

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>
#include <sys/resource.h>
#include <unistd.h>

namespace rangecast::broker {
namespace {

using prometheus::MetricType;

class Families {
 public:
  // A name that ends in _total is a counter's, and any other a gauge's. Those of one name must follow each other.
  void add(std::string_view name, auto value, std::string_view help, std::string_view label = "",
           std::string_view label_value = "") {
    prometheus::ClientMetric& metric =
        next(name, help, name.ends_with("_total") ? MetricType::Counter : MetricType::Gauge);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
    if (!label.empty()) metric.label.push_back({std::string(label), std::string(label_value)});
  }

  void add_histogram(std::string_view name, const Durations& durations, std::string_view help) {
    prometheus::ClientMetric::Histogram& histogram = next(name, help, MetricType::Histogram).histogram;
    histogram.sample_sum = durations.sum_s;
    for (std::size_t index = 0; index < durations.counts.size(); ++index) {
      histogram.bucket.push_back({histogram.sample_count += durations.counts.at(index),
                                  index < Durations::kBoundsS.size() ? Durations::kBoundsS.at(index)
                                                                     : std::numeric_limits<double>::infinity()});
    }
  }

  std::string text() const { return prometheus::TextSerializer().Serialize(families_); }

 private:
  prometheus::ClientMetric& next(std::string_view name, std::string_view help, MetricType type) {
    const std::string whole = (name.starts_with("process_") ? "" : "rangecast_") + std::string(name);
    if (families_.empty() || families_.back().name != whole) families_.push_back({whole, std::string(help), type, {}});
    return families_.back().metric.emplace_back();
  }

  std::vector<prometheus::MetricFamily> families_;
};

void add_requests(const Meters& meters, Families& all) {
  all.add("events_total", meters.events, "Events that were published.");
  all.add("matches_total", meters.matches, "Subscriptions that published events matched.");
  all.add("trial_events_total", meters.trial_events, "Events that were matched without being published.");
  all.add("type_mismatches_total", meters.type_mismatches,
          "Values of events that were not of a type that a filter needs.");
  for (std::size_t code = 0; code < meters.refusals.size(); ++code)
    all.add("refusals_total", meters.refusals.at(code), "Requests that were refused.", "code",
            kErrorCodeNames.at(code));
  all.add_histogram("match_duration_seconds", meters.matching,
                    "Time to read and match an event, as the mean of its request.");
  all.add("connections", meters.http_connections, "Connected clients.", "interface", "http");
  all.add("connections", meters.zmq_connections, "", "interface", "zmq");
}

void add_delivery(Inboxes& inboxes, Families& all) {
  const DeliveryStats delivery = inboxes.stats();
  const std::vector<SubscriberLag> behind = inboxes.furthest_behind(1);
  all.add("notifications_sent_total", delivery.sent, "Notifications that were sent, each time.");
  all.add("notifications_acknowledged_total", delivery.acknowledged, "Notifications that were acknowledged.");
  all.add("notifications_lost_total", delivery.lost, "Notifications that retention removed.");
  all.add("backlog_notifications", delivery.backlog, "Notifications that are not yet acknowledged.");
  all.add("backlog_bytes", delivery.backlog_bytes, "The room that they take.");
  all.add("backlog_limit_bytes", inboxes.retention_bytes(), "The room that they may take.");
  all.add("backlog_age_seconds", behind.empty() ? 0 : behind.front().lag_s, "The age of the oldest.");
  all.add("subscribers", delivery.subscribers, "Subscribers with a listener or a backlog.");
  all.add("listeners", delivery.listeners, "Subscribers with a listener.");
  all.add_histogram("delivery_duration_seconds", inboxes.delays(),
                    "Time from matching an event to sending a notification.");
}

void add_sets(const matcher::Database& database, Families& all) {
  matcher::SetWork work = database.work_of_dropped_sets();
  index::TreeStats trees;
  double subscriptions = 0;
  double shapes = 0;
  double predicted_ns = 0;
  for (const auto& [name, set] : database.sets()) {
    const matcher::SetStats stats = set.stats();
    work.add(stats);
    trees += stats.index;
    subscriptions += static_cast<double>(stats.subscriptions);
    shapes += static_cast<double>(stats.shapes.shapes);
    predicted_ns += stats.index.predicted_probe_ns * static_cast<double>(stats.index.searches.probes);
  }
  all.add("subscriptions", subscriptions, "Subscriptions in all sets.");
  all.add("sets", database.sets().size(), "Sets that have subscriptions.");
  all.add("shapes", shapes, "Shapes in the R*-trees.");
  all.add("index_clusters", trees.clusters, "Clusters in the cluster trees.");
  all.add("index_members", trees.members, "Boxes in the cluster trees.");
  all.add("index_splits_total", work.splits, "Clusters that were split off.");
  all.add("index_merges_total", work.merges, "Clusters that were merged away.");
  all.add("index_probes_total", work.searches.probes, "Searches of a cluster tree.");
  all.add("index_members_searched_total", work.searches.members_searched, "Members of the trees that they searched.");
  all.add("index_members_visited_total", work.searches.members_visited, "Members of the clusters that they visited.");
  all.add("index_members_checked_total", work.searches.members_checked, "Members that the bitmaps could not rule out.");
  all.add("index_search_seconds_total", static_cast<double>(work.searches.elapsed_ns) / 1e9, "Time that they took.");
  all.add("index_predicted_probe_seconds",
          predicted_ns / 1e9 / std::max(static_cast<double>(trees.searches.probes), 1.0),
          "What the cost model expects a search to take, without its matches.");
  all.add("records_moved_total", work.moved_records, "Records that the cluster manager moved to their companions.");
}

void add_buffer(const storage::BufferStats& buffer, Families& all) {
  all.add("buffer_limit_bytes", buffer.budget_bytes, "Memory for data, or 0 without a data directory.");
  all.add("buffer_resident_bytes", buffer.resident_bytes, "Data in that memory.");
  all.add("buffer_data_bytes", buffer.unit_bytes, "All data, in memory or not.");
  all.add("buffer_hits_total", buffer.hits, "Units that were found in memory while not all data fitted.");
  all.add("buffer_loads_total", buffer.loads, "Units that had to be read.");
  all.add("buffer_evictions_total", buffer.evictions, "Units that were dropped from memory.");
}

void add_store(const storage::Store& store, const std::string& folder, Families& all) {
  const storage::StoreStats stats = store.stats();
  all.add("log_bytes", stats.log_bytes, "The log since the latest checkpoint began.");
  all.add("checkpoints_total", stats.checkpoints, "Checkpoints since the data directory was made.");
  all.add("store_file_bytes", stats.file.file_bytes, "The size of the store's file.");
  all.add("store_used_bytes", stats.file.used_bytes, "The part of it that is in use.");
  all.add("store_read_bytes_total", stats.file.reads.pages * storage::kPageBytes, "Read from it.");
  all.add("store_written_bytes_total", stats.file.written_pages * storage::kPageBytes, "Written to it.");
  std::error_code error;
  const std::filesystem::space_info space = std::filesystem::space(folder, error);
  if (error) return;
  all.add("disk_free_bytes", space.available, "Room on the file system of the data directory.");
  all.add("disk_size_bytes", space.capacity, "The size of that file system.");
}

void add_process(const Broker& broker, Families& all) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto seconds = [](timeval time) {
    return static_cast<double>(time.tv_sec) + (static_cast<double>(time.tv_usec) / 1e6);
  };
  std::array<std::int64_t, 2> pages{};
  std::ifstream("/proc/self/statm") >> pages[0] >> pages[1];
  all.add("process_cpu_seconds_total", seconds(usage.ru_utime) + seconds(usage.ru_stime), "Processor time.");
  all.add("process_virtual_memory_bytes", pages[0] * sysconf(_SC_PAGESIZE), "Address space.");
  all.add("process_resident_memory_bytes", pages[1] * sysconf(_SC_PAGESIZE), "Memory in use.");
  all.add("process_start_time_seconds", static_cast<double>(broker.started_ms()) / 1000,
          "When it started, since 1970.");
  all.add("build_info", 1, "The version of the broker.", "version", RANGECAST_VERSION);
}

}  // namespace

std::string metrics_text(Broker& broker, const config::Settings& settings) {
  Families all;
  all.add("ready", broker.health() == Health::kReady, "Whether the broker takes changes.");
  add_requests(broker.meters(), all);
  if (!broker.database().is_broken()) add_delivery(broker.inboxes(), all);
  add_sets(broker.database(), all);
  add_buffer(broker.database().buffers().stats(), all);
  all.add_histogram("sync_duration_seconds", broker.meters().syncs, "Time to write and sync the log.");
  if (const storage::Store* store = broker.database().store()) add_store(*store, settings.data, all);
  all.add("joins_open", broker.joins().open(), "Joins that are not yet read to their end.");
  all.add("joins_total", broker.joins().started(), "Joins that were started.");
  all.add("join_pairs_total", broker.joins().pairs(), "Pairs that joins gave.");
  add_process(broker, all);
  return all.text();
}

}  // namespace rangecast::broker
