// The real programs, as child processes.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include <sys/types.h>

#include "tests/temporary_folder.h"

namespace rangecast::testing {

// How long to wait for what should come at once. Only a failing test waits this long.
inline constexpr std::chrono::seconds kPatience{60};

struct Finished {
  int status = 0;  // The exit code, or 128 and the signal.
  std::string out;
  std::string err;
};

// Kills the child if it is still running when destroyed.
class Process {
 public:
  // `program` is a name in the folder of built programs or in $RANGECAST_PROGRAMS, or a whole path.
  Process(const std::string& program, std::vector<std::string> arguments);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void write(std::string_view input) const;
  // The next line, without its end. Throws if none comes.
  std::string read_line() { return read_line(out_); }
  std::string read_error_line() { return read_line(err_); }

  pid_t id() const { return id_; }
  void signal(int number) const;
  void limit_file_size(std::size_t bytes) const;
  // Ends its input, and waits for it and for the rest of its output.
  Finished finish();

 private:
  struct Stream {
    int descriptor = -1;
    std::string text;
  };

  std::string read_line(Stream& stream);
  // Returns false once both streams have ended.
  bool read_some();

  pid_t id_ = 0;
  int in_ = -1;
  Stream out_;
  Stream err_;
};

Finished rangecast(const std::vector<std::string>& arguments, std::string_view input = "");

// A broker on free ports of the loopback address.
class RunningBroker {
 public:
  explicit RunningBroker(std::string_view toml = "", const std::vector<std::string>& arguments = {});

  const std::string& endpoint() const { return endpoint_; }
  const std::string& url() const { return url_; }
  Process& process() { return process_; }
  // The command line, aimed at this broker.
  Finished run(std::vector<std::string> arguments, std::string_view input = "") const;

 private:
  TemporaryFolder folder_;
  Process process_;
  std::string endpoint_;
  std::string url_;
};

}  // namespace rangecast::testing
