// What a process has used of the processor and of memory.
#pragma once

#include <sys/types.h>

namespace rangecast::bench {

// User and system time of all threads, ended threads included. Process 0 is the caller.
double processor_seconds(pid_t process = 0);

// Unlike the time on a clock, processor time leaves out the moments in which other programs had the core.
template <typename Work>
double processor_seconds_for(const Work& work, pid_t process = 0) {
  const double start = processor_seconds(process);
  work();
  return processor_seconds(process) - start;
}

// Returns once `process` has used hardly any processor time for `quiet_seconds`.
void wait_until_idle(pid_t process, double quiet_seconds);

// The caller's resident memory, after freed memory has been handed back to the system.
double resident_bytes();

}  // namespace rangecast::bench
