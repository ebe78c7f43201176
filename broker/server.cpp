#include "broker/server.h"

#include <chrono>
#include <csignal>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>
#include <pthread.h>
#include <spdlog/spdlog.h>
#include <sys/signalfd.h>

#include "broker/broker.h"
#include "broker/operations.h"
#include "broker/zmq_front_end.h"

namespace rangecast::broker {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kUpkeepInterval{100};
// A step in the background delays the next request, so steps follow each other only in a lull.
constexpr std::chrono::milliseconds kLull{10};

// Runs a task again and again, after the pause that it returns.
class Repeater {
 public:
  Repeater(boost::asio::io_context& loop, std::function<Clock::duration()> task)
      : timer_(loop), task_(std::move(task)) {
    run_after(kUpkeepInterval);
  }

 private:
  void run_after(Clock::duration pause) {
    timer_.expires_after(pause);
    timer_.async_wait([this](const boost::system::error_code& error) {
      if (!error) run_after(task_());
    });
  }

  boost::asio::steady_timer timer_;
  std::function<Clock::duration()> task_;
};

// A signal that interrupted a call to ZeroMQ would fail it halfway through a message. So the signals are blocked in
// every thread, and taken from a descriptor.
int open_stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
}

std::unique_ptr<storage::Directory> open_data(const config::Settings& settings) {
  if (!settings.data.empty()) return storage::open_directory(settings.data, storage::Access::kWrite);
  spdlog::warn("there is no data directory, so everything stays in memory and nothing survives a restart; see --data");
  return nullptr;
}

}  // namespace

void serve(const config::Settings& settings) {
  boost::asio::io_context loop(1);
  boost::asio::posix::stream_descriptor stop_signals(loop, open_stop_signals());
  stop_signals.async_wait(boost::asio::posix::stream_descriptor::wait_read,
                          [&](const boost::system::error_code& /*error*/) { loop.stop(); });

  Broker broker(open_data(settings), settings);
  Operations operations(broker, settings);
  {
    ZmqFrontEnd zmq(loop, settings, operations, broker.inboxes());
    Repeater upkeep(loop, [&] {
      broker.keep_up();
      zmq.sweep();
      return kUpkeepInterval;
    });
    Repeater background(loop, [&]() -> Clock::duration {
      const bool is_idle = Clock::now() - zmq.last_request() >= kLull;
      const bool worked = broker.work_in_background(is_idle);
      if (!is_idle) return kLull;
      return worked ? Clock::duration::zero() : kUpkeepInterval;
    });
    spdlog::info("rangecastd {} is listening on {}", RANGECAST_VERSION, zmq.endpoint());
    loop.run();
  }
  spdlog::info("shutting down");
  broker.database().checkpoint();
}

}  // namespace rangecast::broker
