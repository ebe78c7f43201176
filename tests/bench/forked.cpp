#include "tests/bench/forked.h"

#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <string>
#include <system_error>

#include <fmt/core.h>
#include <sys/wait.h>
#include <unistd.h>

namespace rangecast::bench {
namespace {

// Sends the result and exits with 0, or sends the exception's message and exits with 1. Skips the destructors of
// static objects, which belong to the parent.
[[noreturn]] void work_and_exit(const std::function<void()>& work, std::span<const std::byte> result, int pipe_end) {
  try {
    work();
  } catch (const std::exception& error) {
    _exit(write(pipe_end, error.what(), std::strlen(error.what())) < 0 ? 2 : 1);
  }
  _exit(write(pipe_end, result.data(), result.size()) < 0 ? 2 : 0);
}

}  // namespace

void run_forked(const std::function<void()>& work, std::span<std::byte> result) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "fork");
  if (child == 0) work_and_exit(work, result, ends[1]);

  close(ends[1]);
  std::string reply;
  std::array<char, 4096> block{};
  for (ssize_t size = 0; (size = read(ends[0], block.data(), block.size())) > 0;) reply.append(block.data(), size);
  close(ends[0]);
  int status = 0;
  if (waitpid(child, &status, 0) != child) throw std::system_error(errno, std::generic_category(), "waitpid");
  if (WIFSIGNALED(status)) throw std::runtime_error(fmt::format("a measurement died of signal {}", WTERMSIG(status)));
  if (WEXITSTATUS(status) != 0 || reply.size() != result.size()) {
    throw std::runtime_error(WEXITSTATUS(status) == 1 ? reply : "a measurement gave no result");
  }
  std::memcpy(result.data(), reply.data(), result.size());
}

}  // namespace rangecast::bench
