#include "broker/stats_report.h"

#include <cmath>

namespace rangecast::broker {
namespace {

double rounded(double value) { return std::round(value * 1e4) / 1e4; }

void write_index(const index::TreeStats& tree, matcher::JsonWriter& json) {
  json.begin_object().key("boxes").number(tree.members).key("clusters").number(tree.clusters);
  json.key("units").number(tree.units).key("bytes").number(tree.bytes);
  json.key("splits").number(tree.splits).key("merges").number(tree.merges);
  json.key("probes").number(tree.searches.probes).key("unit_visits").number(tree.searches.visits);
  json.key("members_visited").number(tree.searches.members_visited);
  json.key("members_checked").number(tree.searches.members_checked);
  json.key("signature_ns").number(rounded(tree.costs.signature_ns));
  json.key("visit_ns").number(rounded(tree.costs.visit_ns)).key("member_ns").number(rounded(tree.costs.member_ns));
  json.key("predicted_probe_ns").number(std::round(tree.predicted_probe_ns)).end_object();
}

void write_delivery(const DeliveryStats& delivery, matcher::JsonWriter& json) {
  json.begin_object().key("subscribers").number(delivery.subscribers).key("backlog").number(delivery.backlog);
  json.key("backlog_bytes").number(delivery.backlog_bytes).key("sent").number(delivery.sent);
  json.key("acknowledged").number(delivery.acknowledged).key("lost").number(delivery.lost).end_object();
}

}  // namespace

void write_stats(Broker& broker, matcher::JsonWriter& json) {
  broker.expire();
  json.key("version").string(RANGECAST_VERSION).key("uptime_s").number(std::floor(broker.uptime().count()));
  std::size_t subscriptions = 0;
  json.key("sets").begin_object();
  for (const auto& [name, set] : broker.sets()) {
    const matcher::SetStats stats = set.stats();
    subscriptions += stats.subscriptions;
    json.key(name).begin_object().key("subscriptions").number(stats.subscriptions);
    json.key("attributes").number(stats.attributes).key("events").number(stats.events);
    write_index(stats.index, json.key("matches").number(stats.matches).key("index"));
    json.end_object();
  }
  json.end_object().key("subscriptions").number(subscriptions);
  write_delivery(broker.inboxes().stats(), json.key("delivery"));
}

}  // namespace rangecast::broker
