#include "broker/monitoring/stats_report.h"

#include <cmath>

namespace rangecast::broker {
namespace {

constexpr std::size_t kMostBehindShown = 10;

double rounded(double value) { return std::round(value * 1e4) / 1e4; }

void write_index(const index::TreeStats& tree, matcher::JsonWriter& json) {
  json.begin_object().key("boxes").number(tree.members).key("clusters").number(tree.clusters);
  json.key("units").number(tree.units).key("bytes").number(tree.bytes).key("filled_bytes").number(tree.filled_bytes);
  json.key("splits").number(tree.splits).key("merges").number(tree.merges);
  json.key("probes").number(tree.searches.probes).key("unit_visits").number(tree.searches.visits);
  json.key("members_visited").number(tree.searches.members_visited);
  json.key("members_checked").number(tree.searches.members_checked);
  json.key("signature_ns").number(rounded(tree.costs.signature_ns));
  json.key("visit_ns").number(rounded(tree.costs.visit_ns)).key("member_ns").number(rounded(tree.costs.member_ns));
  json.key("predicted_probe_ns").number(std::round(tree.predicted_probe_ns)).end_object();
}

void write_shapes(const matcher::SetStats& set, matcher::JsonWriter& json) {
  json.begin_object().key("count").number(set.shapes.shapes).key("leaves").number(set.shapes.leaves);
  json.key("scenes").number(set.shapes.scenes).key("bytes").number(set.shapes.bytes).key("settled_by").begin_object();
  const index::RefinementCounts& steps = set.refinements;
  json.key("box").number(steps.by_box).key("five_corner").number(steps.by_five_corner);
  json.key("tr_tree").number(steps.by_tr_tree).key("edges").number(steps.by_edges);
  json.key("distance").number(steps.by_distance).key("geos").number(steps.by_geos).end_object().end_object();
}

void write_records(const storage::RecordStats& records, matcher::JsonWriter& json) {
  json.begin_object().key("bytes").number(records.bytes).key("pages").number(records.pages);
  json.key("page_reads").number(records.page_reads).key("moved").number(records.clustering.moved_records);
  json.key("pages_dirtied_by_moves").number(records.clustering.dirtied_pages).end_object();
}

void write_buffer(const storage::BufferStats& buffer, matcher::JsonWriter& json) {
  json.begin_object()
      .key("budget_bytes")
      .number(buffer.budget_bytes)
      .key("resident_bytes")
      .number(buffer.resident_bytes);
  json.key("table_bytes").number(buffer.fixed_bytes).key("data_bytes").number(buffer.unit_bytes);
  json.key("loads").number(buffer.loads).key("evictions").number(buffer.evictions).end_object();
}

void write_store(const storage::Store& store, matcher::JsonWriter& json) {
  const auto [file, log_bytes, log_syncs, checkpoints] = store.stats();
  json.begin_object().key("file_bytes").number(file.file_bytes).key("used_bytes").number(file.used_bytes);
  json.key("log_bytes").number(log_bytes).key("log_syncs").number(log_syncs).key("checkpoints").number(checkpoints);
  json.key("direct_io").boolean(file.direct).key("read_requests").number(file.reads.requests);
  json.key("pages_read").number(file.reads.pages).key("pages_written").number(file.written_pages);
  json.key("latency_ns").number(std::round(file.costs.latency_ns));
  json.key("page_transfer_ns").number(std::round(file.costs.transfer_ns));
  const std::optional<storage::StorageError> failure = store.failure();
  json.key("failure").raw(failure ? matcher::json_string(failure->what()) : "null").end_object();
}

void write_delivery(Inboxes& inboxes, matcher::JsonWriter& json) {
  const DeliveryStats delivery = inboxes.stats();
  json.begin_object().key("subscribers").number(delivery.subscribers).key("listeners").number(delivery.listeners);
  json.key("backlog").number(delivery.backlog);
  json.key("backlog_bytes").number(delivery.backlog_bytes).key("sent").number(delivery.sent);
  json.key("acknowledged").number(delivery.acknowledged).key("lost").number(delivery.lost);
  json.key("furthest_behind").begin_array();
  for (const SubscriberLag& lag : inboxes.furthest_behind(kMostBehindShown)) write_lag(lag, json);
  json.end_array().end_object();
}

}  // namespace

void write_lag(const SubscriberLag& lag, matcher::JsonWriter& json) {
  json.begin_object().key("subscriber").string(lag.subscriber).key("listening").boolean(lag.is_listening);
  json.key("backlog").number(lag.backlog).key("in_flight").number(lag.in_flight).key("lag_s").number(lag.lag_s);
  json.key("gap").boolean(lag.has_gap).end_object();
}

void write_stats(Broker& broker, matcher::JsonWriter& json) {
  matcher::Database& database = broker.database();
  database.expire(matcher::wall_clock_ms());
  json.key("version").string(RANGECAST_VERSION).key("uptime_s").number(std::floor(broker.uptime().count()));
  json.key("status").string(health_name(broker.health()));
  std::size_t subscriptions = 0;
  json.key("sets").begin_object();
  for (const auto& [name, set] : database.sets()) {
    const matcher::SetStats stats = set.stats();
    subscriptions += stats.subscriptions;
    json.key(name).begin_object().key("subscriptions").number(stats.subscriptions);
    json.key("attributes").number(stats.attributes).key("events").number(stats.events);
    write_index(stats.index, json.key("matches").number(stats.matches).key("index"));
    write_shapes(stats, json.key("shapes"));
    write_records(stats.records, json.key("meta_entries").number(stats.meta_entries).key("records"));
    json.end_object();
  }
  json.end_object().key("subscriptions").number(subscriptions);
  write_buffer(database.buffers().stats(), json.key("buffer"));
  if (database.store() != nullptr) write_store(*database.store(), json.key("store"));
  json.key("joins")
      .begin_object()
      .key("open")
      .number(broker.joins().open())
      .key("started")
      .number(broker.joins().started());
  json.key("pairs").number(broker.joins().pairs()).end_object();
  write_delivery(broker.inboxes(), json.key("delivery"));
}

}  // namespace rangecast::broker
