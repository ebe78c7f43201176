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
// A step of reorganizing delays the next request, so outside its share of matching time it waits for a lull.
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

}  // namespace

void serve(const config::Settings& settings) {
  boost::asio::io_context loop(1);
  boost::asio::posix::stream_descriptor stop_signals(loop, open_stop_signals());
  stop_signals.async_wait(boost::asio::posix::stream_descriptor::wait_read,
                          [&](const boost::system::error_code& /*error*/) { loop.stop(); });

  Broker broker(settings);
  Operations operations(broker, settings);
  ZmqFrontEnd zmq(loop, settings, operations, broker.inboxes());
  Repeater upkeep(loop, [&] {
    broker.expire();
    zmq.sweep();
    return kUpkeepInterval;
  });
  Repeater reorganizing(loop, [&]() -> Clock::duration {
    if (Clock::now() - zmq.last_request() < kLull) return kLull;
    return broker.reorganize_step() ? Clock::duration::zero() : kUpkeepInterval;
  });

  spdlog::info("rangecastd {} is listening on {}", RANGECAST_VERSION, zmq.endpoint());
  loop.run();
  spdlog::info("shutting down");
}

}  // namespace rangecast::broker
