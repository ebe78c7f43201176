#include "broker/broker.h"

#include <spdlog/spdlog.h>

namespace rangecast::broker {
namespace {

// While the disk refuses writes, a checkpoint is how the broker finds out that it takes them again.
constexpr std::chrono::seconds kCheckpointRetryInterval{1};

constexpr std::chrono::seconds kLongestUnsynced{1};

// These come out of the buffer's budget. Most of a connection's are ZeroMQ's queues.
constexpr std::size_t kBytesPerConnection = std::size_t{64} << 10;
constexpr std::size_t kBytesPerInbox = 256;

}  // namespace

Broker::Broker(std::unique_ptr<storage::Directory> directory, const config::Settings& settings)
    : checkpoint_interval_(settings.checkpoint_interval_s),
      workers_(settings.threads),
      database_(std::move(directory), {.memory_bytes = settings.memory_bytes,
                                       .checkpoint_log_bytes = settings.checkpoint_log_bytes,
                                       .warn = [](const std::string& message) { spdlog::warn("{}", message); }}),
      inboxes_(database_, settings) {
  if (storage::Store* store = database_.store())
    store->on_sync = [this](std::chrono::nanoseconds time) { meters_.syncs.add(time); };
}

std::string_view health_name(Health health) {
  constexpr std::array<std::string_view, 4> kNames{"recovering", "ready", "disk_failing", "broken"};
  return kNames.at(static_cast<std::size_t>(health));
}

Health Broker::health() {
  const storage::Store* store = database_.store();
  if (database_.is_broken() || (store != nullptr && store->has_failed_for_good())) return Health::kBroken;
  return store != nullptr && (store->failure() || store->refused_last_entry()) ? Health::kDiskFailing : Health::kReady;
}

void Broker::keep_up() {
  backups_.drop_abandoned();
  joins_.drop_abandoned();
  try {
    database_.expire(matcher::wall_clock_ms());
    if (!database_.has_unsaved_changes()) last_checkpoint_ = Clock::now();
    storage::Store* store = database_.store();
    if (store == nullptr || store->has_failed_for_good()) return;
    store->buffers().set_aside(((meters_.zmq_connections + meters_.http_connections) * kBytesPerConnection) +
                               (database_.inboxes().inboxes().size() * kBytesPerInbox));
    if (Clock::now() - last_sync_ >= kLongestUnsynced) {
      last_sync_ = Clock::now();
      store->sync();
    }
    if (Clock::now() - last_checkpoint_ < (store->failure() ? kCheckpointRetryInterval : checkpoint_interval_)) return;
    last_checkpoint_ = Clock::now();
    database_.begin_checkpoint();
  } catch (const storage::StorageError& error) {
    report(error);
  }
}

bool Broker::work_in_background(bool is_idle) {
  try {
    return database_.checkpoint_step() || (is_idle && database_.reorganize_step());
  } catch (const storage::StorageError& error) {
    report(error);
    return false;
  }
}

void Broker::report(const storage::StorageError& error) {
  if (std::exchange(last_fault_, error.what()) != error.what()) spdlog::error("{}", last_fault_);
}

}  // namespace rangecast::broker
