#include "tests/system/process.h"

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace rangecast::testing {
namespace {

std::vector<std::string> broker_arguments(const std::string& config, std::vector<std::string> arguments) {
  if (std::ranges::count(arguments, "--zmq") == 0) arguments.insert(arguments.end(), {"--zmq", "tcp://127.0.0.1:*"});
  arguments.insert(arguments.end(), {"--http", "127.0.0.1:0", "--config", config});
  return arguments;
}

}  // namespace

Process::Process(const std::string& program, std::vector<std::string> arguments) {
  const char* others = std::getenv("RANGECAST_PROGRAMS");
  arguments.insert(arguments.begin(), std::filesystem::path(others != nullptr ? others : RANGECAST_BIN_DIR) / program);
  std::vector<char*> pointers(arguments.size() + 1);
  for (std::size_t index = 0; index < arguments.size(); ++index) pointers[index] = arguments[index].data();
  std::array<std::array<int, 2>, 3> pipes{};
  for (std::array<int, 2>& ends : pipes) {
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("cannot make a pipe");
  }

  id_ = fork();
  if (id_ < 0) throw std::runtime_error("cannot start " + program);
  if (id_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int stream = 0; stream < 3; ++stream) dup2(pipes.at(stream)[stream == 0 ? 0 : 1], stream);
    execv(pointers.front(), pointers.data());
    _exit(127);
  }
  for (int stream = 0; stream < 3; ++stream) close(pipes.at(stream)[stream == 0 ? 0 : 1]);
  in_ = pipes[0][1];
  out_.descriptor = pipes[1][0];
  err_.descriptor = pipes[2][0];
}

Process::~Process() {
  if (id_ != 0) {
    signal(SIGKILL);
    waitpid(id_, nullptr, 0);
  }
  for (const int descriptor : {in_, out_.descriptor, err_.descriptor}) {
    if (descriptor >= 0) close(descriptor);
  }
}

void Process::write(std::string_view input) const {
  if (::write(in_, input.data(), input.size()) != std::ssize(input))
    throw std::runtime_error("cannot write to the child");
}

void Process::signal(int number) const {
  if (id_ != 0) kill(id_, number);
}

void Process::limit_file_size(std::size_t bytes) const {
  const rlimit limit{bytes, RLIM_INFINITY};
  if (prlimit(id_, RLIMIT_FSIZE, &limit, nullptr) != 0) throw std::runtime_error("cannot limit the child's files");
}

bool Process::read_some() {
  if (out_.descriptor < 0 && err_.descriptor < 0) return false;
  std::array<pollfd, 2> waiting{{{out_.descriptor, POLLIN}, {err_.descriptor, POLLIN}}};
  if (poll(waiting.data(), waiting.size(), std::chrono::milliseconds(kPatience).count()) <= 0) {
    throw std::runtime_error("the child says nothing more after: " + out_.text + err_.text);
  }
  for (const pollfd& ready : waiting) {
    if (ready.revents == 0) continue;
    Stream& stream = ready.fd == out_.descriptor ? out_ : err_;
    std::array<char, 65536> buffer{};
    const ssize_t count = read(stream.descriptor, buffer.data(), buffer.size());
    if (count > 0) {
      stream.text.append(buffer.data(), static_cast<std::size_t>(count));
    } else {
      close(std::exchange(stream.descriptor, -1));
    }
  }
  return true;
}

std::string Process::read_line(Stream& stream) {
  while (stream.text.find('\n') == std::string::npos) {
    if (!read_some()) throw std::runtime_error("the child ended after: " + out_.text + err_.text);
  }
  std::string line = stream.text.substr(0, stream.text.find('\n'));
  stream.text.erase(0, line.size() + 1);
  return line;
}

Finished Process::finish() {
  close(std::exchange(in_, -1));
  while (read_some()) {
  }
  int status = 0;
  waitpid(std::exchange(id_, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), out_.text, err_.text};
}

Finished rangecast(const std::vector<std::string>& arguments, std::string_view input) {
  Process process("rangecast", arguments);
  if (!input.empty()) process.write(input);
  return process.finish();
}

RunningBroker::RunningBroker(std::string_view toml, const std::vector<std::string>& arguments)
    : process_("rangecastd", broker_arguments(folder_.write("rangecast.toml", toml), arguments)) {
  while (endpoint_.empty()) {
    const std::string line = process_.read_error_line();
    if (line.find("HTTP is at") != std::string::npos) url_ = line.substr(line.rfind(' ') + 1);
    if (line.find("is listening on") != std::string::npos) endpoint_ = line.substr(line.rfind(' ') + 1);
  }
}

Finished RunningBroker::run(std::vector<std::string> arguments, std::string_view input) const {
  arguments.insert(arguments.end(), {"--broker", endpoint_});
  return rangecast(arguments, input);
}

}  // namespace rangecast::testing
