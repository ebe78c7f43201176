#include <filesystem>
#include <system_error>

#include <fmt/core.h>

#include <rangecast/client.h>

#include "clients/cli/commands.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/reading.h"
#include "matcher/join/join.h"
#include "matcher/join/overlay.h"
#include "matcher/query/query.h"
#include "matcher/wording.h"
#include "storage/page_file.h"

namespace rangecast::cli {
namespace {

using matcher::InputError;

constexpr std::chrono::milliseconds kTimeBetweenFlushes{100};
constexpr std::uint64_t kPairsPerPage = 50'000;

// Prints pairs, or their overlay as one FeatureCollection with a Feature on each line.
class PairPrinter {
 public:
  explicit PairPrinter(const Arguments& arguments)
      : arguments_(arguments), output_(wants_features() ? "json" : arguments.format, {"left", "right"}) {
    if (wants_features() && !arguments.format.empty() && arguments.format != "json")
      throw InputError("--format", "an overlay is always GeoJSON");
    if (arguments.dissolve) dissolver_.emplace(*arguments.dissolve);
  }

  bool wants_features() const { return arguments_.overlay || arguments_.dissolve; }

  void add_pair(std::string_view left, std::string_view right) {
    ++pairs_;
    output_.row(
        matcher::JsonWriter().begin_object().key("left").string(left).key("right").string(right).end_object().text());
  }

  void add_feature(std::string_view feature) {
    ++pairs_;
    if (dissolver_) return dissolver_->add(feature);
    print_feature(feature);
  }

  void flush(double progress) {
    output_.flush();
    bar_.show(progress, fmt::format("{} pairs", pairs_));
  }

  void warn(std::string_view warning) { report(fmt::format("warning: {}", warning)); }

  void finish(std::string_view explanation) {
    if (dissolver_) {
      if (dissolver_->unnamed() > 0)
        warn(fmt::format("{} of the {} pairs have no {} in their meta, and are merged under null",
                         dissolver_->unnamed(), pairs_, matcher::in_quotes(*arguments_.dissolve)));
      dissolver_->finish([&](const std::string& feature) { print_feature(feature); });
    }
    if (wants_features()) {
      if (!held_) output_.row(kOpening);
      if (held_) output_.row(*held_);
      output_.row("]}");
    }
    output_.flush();
    if (!arguments_.explains || explanation.empty()) return;
    matcher::JsonParser parser;
    for (const auto [key, value] : parser.parse(explanation).members()) {
      std::string name(key);
      std::ranges::replace(name, '_', ' ');
      report(fmt::format("{}: {}", name, value.is_number() ? value.text() : std::string(value.string())));
    }
  }

 private:
  static constexpr std::string_view kOpening = R"({"type":"FeatureCollection","features":[)";

  // A Feature waits until it is known whether a comma follows it.
  void print_feature(std::string_view feature) {
    output_.row(held_ ? *held_ + ',' : std::string(kOpening));
    held_ = feature;
  }

  const Arguments& arguments_;
  Output output_;
  ProgressBar bar_;
  std::optional<matcher::Dissolver> dissolver_;
  std::optional<std::string> held_;
  std::uint64_t pairs_ = 0;
};

// It has no name, so it goes with the process.
std::unique_ptr<storage::File> open_scratch_file() {
  std::string folder = (std::filesystem::temp_directory_path() / "rangecast-join.XXXXXX").string();
  if (mkdtemp(folder.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot make " + folder);
  std::unique_ptr<storage::File> file =
      storage::open_directory(folder, storage::Access::kWrite)->open("pages", {.create = true, .paged = true});
  std::filesystem::remove_all(folder);
  return file;
}

void join_files(const Arguments& arguments, const matcher::JoinOptions& options, PairPrinter& printer) {
  std::optional<storage::PageFile> scratch;
  std::optional<storage::BufferManager> buffers;
  if (arguments.memory_bytes) {
    buffers.emplace(scratch.emplace(open_scratch_file()), *arguments.memory_bytes);
  } else {
    buffers.emplace();
  }
  const std::vector<std::string>& files = arguments.files;
  std::error_code ignored;
  const bool is_one_set =
      files.front() == files.back() || std::filesystem::equivalent(files.front(), files.back(), ignored);
  matcher::SubscriptionSet left(*buffers);
  matcher::SubscriptionSet right(*buffers);
  {
    Warnings warnings;
    load_subscriptions(files.front(), arguments, left, warnings);
    left.prepare();
    if (!is_one_set) load_subscriptions(files.back(), arguments, right, warnings);
  }

  matcher::Join join(left, is_one_set ? left : right, options);
  const auto print = [&](matcher::Handle one, matcher::Handle other) {
    using index::JoinSide;
    if (printer.wants_features()) {
      printer.add_feature(matcher::overlay_of(join.read(JoinSide::kLeft, one), join.read(JoinSide::kRight, other)));
    } else {
      printer.add_pair(join.id_of(JoinSide::kLeft, one), join.id_of(JoinSide::kRight, other));
    }
    return true;
  };
  while (join.run(print, matcher::Join::Clock::now() + kTimeBetweenFlushes)) printer.flush(join.progress());
  if (join.has_guessed()) printer.warn(matcher::kGuessedOverlap);
  matcher::JsonWriter explanation;
  join.explain(explanation);
  printer.finish(explanation.text());
}

void join_sets(const Arguments& arguments, PairPrinter& printer) {
  client::Client broker = connect(arguments);
  client::JoinOptions options{.plan = arguments.plan, .overlay = printer.wants_features(), .limit = kPairsPerPage};
  while (true) {
    const client::JoinPage page = broker.join(arguments.sets.front(), arguments.sets.back(), options);
    for (const std::string& warning : page.warnings) printer.warn(warning);
    for (std::size_t index = 0; index < page.pairs.size(); ++index) {
      if (options.overlay) {
        printer.add_feature(page.features.at(index));
      } else {
        printer.add_pair(page.pairs[index].first, page.pairs[index].second);
      }
    }
    if (!page.next) return printer.finish(page.explanation);
    printer.flush(page.progress);
    options.after = page.next;
  }
}

}  // namespace

void run_join(const Arguments& arguments) {
  if (arguments.files.empty() == arguments.sets.empty() || arguments.sets.size() > 2) {
    throw InputError("", "join takes two files, or --set twice; with one, it joins that with itself");
  }
  if (arguments.files == std::vector<std::string>{"-", "-"})
    throw InputError("", "only one of the two files can be standard input");
  matcher::JoinOptions options;
  if (arguments.plan) matcher::in_field("--plan", [&] { options.read_plan(*arguments.plan); });
  PairPrinter printer(arguments);
  if (arguments.files.empty()) return join_sets(arguments, printer);
  join_files(arguments, options, printer);
}

}  // namespace rangecast::cli
