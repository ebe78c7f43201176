#include "broker/server.h"

#include <chrono>
#include <csignal>
#include <optional>
#include <thread>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/steady_timer.hpp>
#include <pthread.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

#include "broker/http/http_front_end.h"
#include "broker/zmq/zmq_front_end.h"

namespace rangecast::broker {
namespace {

using ServerClock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kUpkeepInterval{100};
// A step in the background delays the next request, so steps follow each other only in a lull.
constexpr std::chrono::milliseconds kLull{10};
// For the last replies to leave.
constexpr std::chrono::milliseconds kLastTurns{20};

// Runs a task again and again, after the pause that it returns.
class Repeater {
 public:
  Repeater(boost::asio::io_context& loop, std::function<ServerClock::duration()> task)
      : timer_(loop), task_(std::move(task)) {
    run_after(kUpkeepInterval);
  }

 private:
  void run_after(ServerClock::duration pause) {
    timer_.expires_after(pause);
    timer_.async_wait([this](const boost::system::error_code& error) {
      if (!error) run_after(task_());
    });
  }

  boost::asio::steady_timer timer_;
  std::function<ServerClock::duration()> task_;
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

// Each connection takes one, and the usual soft limit is 1,024.
void allow_all_descriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

std::unique_ptr<storage::Directory> open_data(const config::Settings& settings) {
  if (!settings.data.empty()) return storage::open_directory(settings.data, storage::Access::kWrite);
  spdlog::warn("there is no data directory, so everything stays in memory and nothing survives a restart; see --data");
  return nullptr;
}

class Server {
 public:
  explicit Server(const config::Settings& settings) : settings_(settings), gate_(settings) {
    stop_signals_.async_wait(boost::asio::posix::stream_descriptor::wait_read,
                             [this](const boost::system::error_code& /*error*/) {
                               is_stopping_ = true;
                               loop_.stop();
                             });
    std::unique_ptr<storage::Directory> directory = open_data(settings);
    if (settings.zmq != config::kOff) zmq_.emplace(loop_, settings, gate_);
    if (settings.http != config::kOff) open_http();
    recover(std::move(directory));
  }

  void run() {
    if (is_stopping_) return;
    Operations operations(*broker_, settings_);
    Turns turns(loop_, operations);
    if (zmq_) zmq_->start(turns, broker_->inboxes());
    if (http_) http_->start(turns, *broker_);
    const Repeater upkeep(loop_, [&] {
      broker_->meters().zmq_connections = zmq_ ? zmq_->connections() : 0;
      broker_->meters().http_connections = http_ ? http_->connections() : 0;
      broker_->keep_up();
      if (zmq_) zmq_->sweep();
      turns.finish();
      return kUpkeepInterval;
    });
    const Repeater background(loop_, [&]() -> ServerClock::duration {
      const bool is_idle = ServerClock::now() - turns.last_request() >= kLull;
      const bool worked = broker_->work_in_background(is_idle);
      if (!is_idle) return kLull;
      return worked ? ServerClock::duration::zero() : kUpkeepInterval;
    });
    if (http_) spdlog::info("HTTP is at {}", http_->url());
    spdlog::info("rangecastd {} is listening on {}", RANGECAST_VERSION, zmq_ ? zmq_->endpoint() : http_->url());
    loop_.restart();
    loop_.run();

    spdlog::info("shutting down");
    turns.finish();
    loop_.restart();
    loop_.run_for(kLastTurns);
    operations.commit();
    zmq_.reset();
    http_.reset();
    broker_->database().checkpoint();
  }

 private:
  // Several brokers on one machine need not each be given an HTTP port.
  void open_http() {
    try {
      http_.emplace(loop_, settings_, gate_);
    } catch (const std::runtime_error& error) {
      if (!zmq_ || settings_.http_is_chosen) throw;
      spdlog::warn("{}, so there is no HTTP; see --http", error.what());
    }
  }

  // On a thread of its own, so that /healthz and /readyz are answered meanwhile.
  void recover(std::unique_ptr<storage::Directory> directory) {
    if (http_ && directory) spdlog::debug("recovering; HTTP is at {}", http_->url());
    std::exception_ptr failure;
    std::jthread recovery([&] {
      try {
        broker_.emplace(std::move(directory), settings_);
      } catch (...) {
        failure = std::current_exception();
      }
      loop_.stop();
    });
    loop_.run();
    recovery.join();
    if (failure) std::rethrow_exception(failure);
  }

  const config::Settings& settings_;
  Gate gate_;
  std::optional<Broker> broker_;
  boost::asio::io_context loop_;
  boost::asio::posix::stream_descriptor stop_signals_{loop_, open_stop_signals()};
  bool is_stopping_ = false;
  std::optional<ZmqFrontEnd> zmq_;
  std::optional<HttpFrontEnd> http_;
};

}  // namespace

void check(const config::Settings& settings) {
  if (settings.zmq == config::kOff && settings.http == config::kOff)
    throw config::SettingsError("zmq and http are both off");
  if (settings.zmq != config::kOff) ZmqFrontEnd::check(settings);
  if (settings.http != config::kOff) HttpFrontEnd::check(settings);
}

void serve(const config::Settings& settings) {
  check(settings);
  allow_all_descriptors();
  Server(settings).run();
}

}  // namespace rangecast::broker
