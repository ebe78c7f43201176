#include "tests/bench/process_usage.h"

#include <array>
#include <ctime>
#include <fstream>
#include <stdexcept>
#include <thread>

#include <malloc.h>
#include <unistd.h>

namespace rangecast::bench {

double processor_seconds(pid_t process) {
  clockid_t clock = CLOCK_PROCESS_CPUTIME_ID;
  timespec time{};
  if ((process != 0 && clock_getcpuclockid(process, &clock) != 0) || clock_gettime(clock, &time) != 0) {
    throw std::runtime_error("cannot read the processor time of a process");
  }
  return static_cast<double>(time.tv_sec) + (static_cast<double>(time.tv_nsec) * 1e-9);
}

void wait_until_idle(pid_t process, double quiet_seconds) {
  constexpr double kIdleShare = 0.02;
  const auto pause = [&] { std::this_thread::sleep_for(std::chrono::duration<double>(quiet_seconds)); };
  while (processor_seconds_for(pause, process) > kIdleShare * quiet_seconds) {
  }
}

double resident_bytes() {
  static_cast<void>(malloc_trim(0));
  std::array<double, 2> pages{};
  std::ifstream("/proc/self/statm") >> pages[0] >> pages[1];
  return pages[1] * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace rangecast::bench
