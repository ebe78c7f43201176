#pragma once

#include <chrono>
#include <string_view>

namespace rangecast::cli {

// One line on standard error, if that is a terminal and the work takes a while. It is wiped when destroyed.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { wipe(); }

  // `share` is from 0 to 1.
  void show(double share, std::string_view note);
  // Call it before anything else is printed.
  void wipe();

 private:
  bool is_terminal_;
  bool is_shown_ = false;
  std::chrono::steady_clock::time_point next_drawing_;
};

}  // namespace rangecast::cli
