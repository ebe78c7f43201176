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
  bool is_due() const { return is_terminal_ && std::chrono::steady_clock::now() >= next_drawing_; }
  // Whatever else prints calls this first.
  static void wipe();

 private:
  bool is_terminal_;
  static inline bool is_shown_ = false;
  std::chrono::steady_clock::time_point next_drawing_;
};

}  // namespace rangecast::cli
