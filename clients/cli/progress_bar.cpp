#include "clients/cli/progress_bar.h"

#include <algorithm>
#include <string>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

namespace rangecast::cli {
namespace {

constexpr std::chrono::milliseconds kDrawingInterval{200};
constexpr std::size_t kBarWidth = 30;

}  // namespace

ProgressBar::ProgressBar()
    : is_terminal_(isatty(STDERR_FILENO) != 0), next_drawing_(std::chrono::steady_clock::now() + kDrawingInterval) {}

void ProgressBar::show(double share, std::string_view note) {
  if (!is_due()) return;
  next_drawing_ = std::chrono::steady_clock::now() + kDrawingInterval;
  is_shown_ = true;
  share = std::clamp(share, 0.0, 1.0);
  const std::string filled(static_cast<std::size_t>(share * kBarWidth), '#');
  fmt::print(stderr, "\r[{:<{}}] {:3.0f}%  {}\x1b[K", filled, kBarWidth, 100 * share, note);
}

void ProgressBar::wipe() {
  if (std::exchange(is_shown_, false)) static_cast<void>(std::fputs("\r\x1b[K", stderr));
}

}  // namespace rangecast::cli
