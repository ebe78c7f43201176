#include <charconv>
#include <cstdlib>
#include <exception>
#include <string>

#include <CLI/CLI.hpp>

#include <rangecast/client.h>
#include <rangecast/input_error.h>

#include "clients/cli/commands.h"
#include "clients/cli/output.h"
#include "config/settings.h"

namespace rangecast::cli {
namespace {

constexpr int kBadInput = 2;
constexpr int kOtherFailure = 1;

// CLI11 on its own would wrap -1 around and read 010 as 8.
template <typename Target>
CLI::Option* add_count(CLI::App& command, const std::string& name, Target& target, const std::string& help) {
  const auto parse = [&target, name](const std::string& text) {
    std::uint64_t count = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
    if (error != std::errc() || *end != '\0') throw CLI::ValidationError(name, "expected a whole number, not " + text);
    target = count;
  };
  return command.add_option_function<std::string>(name, parse, help)->type_name("N");
}

CLI::Option* add_seconds(CLI::App& command, const std::string& name, std::optional<double>& target,
                         const std::string& help) {
  const auto parse = [&target, name](double seconds) {
    if (!(seconds > 0 && seconds <= 1e12)) throw CLI::ValidationError(name, "expected seconds, more than 0");
    target = seconds;
  };
  return command.add_option_function<double>(name, parse, help)->type_name("SECONDS");
}

CLI::Option* add_text(CLI::App& command, const std::string& name, std::optional<std::string>& target,
                      const std::string& help) {
  return command.add_option_function<std::string>(name, [&target](const std::string& text) { target = text; }, help);
}

// As the broker reads its own.
std::uint64_t memory_bytes_in(const std::string& size) {
  config::Settings settings;
  try {
    config::apply_text("memory", size, settings);
  } catch (const config::SettingsError& error) {
    throw CLI::ValidationError("--memory", error.what());
  }
  return settings.memory_bytes;
}

// Declares the commands and their options.
class CommandLine {
 public:
  explicit CommandLine(CLI::App& app) : app_(app) {
    for (const auto& [name, target] : {std::pair("RANGECAST_BROKER", &arguments_.broker),
                                       {"RANGECAST_KEY", &arguments_.key},
                                       {"RANGECAST_BROKER_KEY", &arguments_.broker_key}}) {
      if (const char* value = std::getenv(name); value != nullptr && *value != '\0') *target = value;
    }
    add_shared_options(app);
    add_match();
    add_query();
    add_join();
    add_subscription_commands();
    add_event_commands();
    add_delivery_commands();
    add_keygen();
    command("sets", run_sets, "Print the sets and their sizes", "sets");
    command("ping", run_ping, "Check that the broker answers", "ping");
    command("stats", run_stats, "Show the broker's counts", "stats --format table");
    command("backup", run_backup, "Copy a running broker's data directory, and check the copy",
            "backup /backups/monday")
        .add_option("DIR", arguments_.directory, "A new or empty folder")
        ->required();
    command("check", run_check, "Verify a data directory that no broker is using", "check /var/lib/rangecast")
        .add_option("DIR", arguments_.directory, "The data directory")
        ->required();
  }

 private:
  CLI::App& command(const std::string& name, void (*run)(const Arguments&), const std::string& help,
                    const std::string& example) {
    CLI::App& sub = *app_.add_subcommand(name, help);
    sub.footer("Example:\n  rangecast " + example)->final_callback([this, run] { run(arguments_); });
    add_shared_options(sub);
    return sub;
  }

  void add_shared_options(CLI::App& sub) {
    sub.add_option("--broker", arguments_.broker, "The broker (default $RANGECAST_BROKER, or tcp://127.0.0.1:7741)")
        ->type_name("ENDPOINT");
    sub.add_option("--key", arguments_.key, "This client's file from keygen (default $RANGECAST_KEY)")
        ->type_name("FILE");
    sub.add_option("--broker-key", arguments_.broker_key, "The broker's public key (default $RANGECAST_BROKER_KEY)")
        ->type_name("KEY");
    sub.add_option("--format", arguments_.format, "Default: table on a terminal, otherwise json")
        ->check(CLI::IsMember({"json", "csv", "table"}));
  }

  CLI::App& in_set(CLI::App& sub) {
    add_text(sub, "--set", arguments_.set, "The set on the broker")->type_name("NAME");
    return sub;
  }

  CLI::Option* add_files(CLI::App& sub, const std::string& name, int most, const std::string& help) {
    sub.add_flag("--skip-invalid", arguments_.skip_invalid, "Report a bad record and go on");
    add_text(sub, "--antimeridian", arguments_.antimeridian, "shortest lets an edge of more than 180° cross it")
        ->check(CLI::IsMember({"as-written", "shortest"}));
    add_file_options(sub);
    return sub.add_option(name, arguments_.files, help + ": JSON or CSV, gzipped or not; - is standard input")
        ->expected(1, most)
        ->type_name("");
  }

  void add_file_options(CLI::App& command) {
    matcher::FileOptions& options = arguments_.file_options;
    const auto add_mark = [&](const std::string& name, std::optional<char>& target, const std::string& help) {
      const auto keep = [&target, name](const std::string& mark) {
        target = mark == "tab" || mark == "\\t" ? '\t' : mark.size() == 1 ? mark.front() : '"';
        if (target == '"' || target == '\n' || target == '\r')
          throw CLI::ValidationError(name, "expected one character, or tab");
      };
      return command.add_option_function<std::string>(name, keep, help)->type_name("MARK");
    };
    const auto keep_missing = [&options](const std::string& list) { options.missing = CLI::detail::split(list, ','); };
    std::vector<CLI::Option*> added{
        add_text(command, "--encoding", options.encoding, "Of a file that is not Unicode, such as windows-1252")
            ->type_name("NAME"),
        add_mark("--delimiter", options.delimiter, "Between the cells of a table, such as ';' or tab"),
        add_count(command, "--header-line", options.header_line, "The line with a table's column names"),
        add_mark("--decimal", options.decimal_mark, "The decimal mark in such as 1,234")
            ->check(CLI::IsMember({".", ","}).description("")),
        add_text(command, "--date-order", options.date_order, "For dates such as 01/02/2026")
            ->check(CLI::IsMember({"dmy", "mdy", "ymd"})),
        command
            .add_option_function<std::string>("--missing", keep_missing,
                                              "Cells that mean no value, in place of NA,N/A,NULL and the like")
            ->type_name("LIST"),
        command
            .add_option("--verbatim", options.verbatim_columns,
                        "Leave this column's cells as they are. May be repeated")
            ->type_name("COLUMN")
            ->allow_extra_args(false)};
    if (command.get_name() != "publish") {
      added.push_back(
          add_text(command, "--id-field", options.id_field, "The property or column that holds a subscription's id")
              ->type_name("NAME"));
      added.push_back(command.add_flag("--conditions", options.columns_are_conditions,
                                       "The columns beside a WKT column are conditions, not meta"));
    }
    for (CLI::Option* option : added) option->group("Reading files");
  }

  CLI::Option* add_id(CLI::App& sub, const std::string& name, const std::string& help) {
    return sub.add_option_function<std::string>(name, [this](const std::string& id) { arguments_.ids = {id}; }, help);
  }

  void add_match() {
    CLI::App& sub =
        in_set(command("match", run_match, "Match a file of events against a file of subscriptions, or against a set",
                       "match searches.jsonl houses.csv --count"));
    add_files(sub, "FILES", 2, "SUBSCRIPTIONS and EVENTS, or only EVENTS with --set")->required();
    sub.add_flag("--count", arguments_.count_only, "Print how many subscriptions match, and not their ids");
    sub.add_flag("--full", arguments_.full, "Add the event and each match's meta")->excludes("--set");
    add_count(sub, "--threads", arguments_.threads, "Default: one for each core")->excludes("--set");
  }

  void add_query() {
    CLI::App& sub =
        in_set(command("query", run_query, "Find subscriptions by their filters and meta, in a file or a set",
                       "query counties.geojson --where 'S_INTERSECTS(geometry, POINT(-74.17 40.73))'"));
    add_files(sub, "FILE", 1, "Subscriptions")->excludes("--set");
    add_text(sub, "--where", arguments_.where, "A filter to compare theirs with, as text or JSON");
    add_text(sub, "--relation", arguments_.relation, "Theirs intersects it (default), encloses it, or lies within it");
    add_text(sub, "--meta", arguments_.meta, "A filter that their meta must satisfy");
    add_count(sub, "--limit", arguments_.limit, "At most this many");
  }

  void add_join() {
    CLI::App& sub = command("join", run_join, "Find the pairs of subscriptions that overlap, in two files or two sets",
                            "join zones.geojson closures.geojson --overlay");
    sub.add_option("--set", arguments_.sets, "Twice, for two sets on the broker")
        ->type_name("NAME")
        ->allow_extra_args(false);
    add_files(sub, "FILES", 2, "LEFT and RIGHT, or one to join with itself")->excludes("--set");
    sub.add_flag("--overlay", arguments_.overlay, "Print what each pair has in common, as GeoJSON");
    add_text(sub, "--dissolve", arguments_.dissolve,
             "Merge the overlay's shapes that have the same value in this field of their meta")
        ->type_name("FIELD");
    add_text(sub, "--plan", arguments_.plan,
             "For shapes: rstar or z-order; naive, simple, segmented or zig-zag; or one of each with a comma");
    sub.add_flag("--explain", arguments_.explains, "Print the plan and its counts on standard error");
    const auto keep_memory = [this](const std::string& size) { arguments_.memory_bytes = memory_bytes_in(size); };
    sub.add_option_function<std::string>("--memory", keep_memory,
                                         "Such as 256MiB. The rest of the files goes to a temporary file")
        ->type_name("SIZE")
        ->excludes("--set");
  }

  void add_subscription_commands() {
    CLI::App& subscribe = in_set(command("subscribe", run_subscribe, "Add or replace subscriptions",
                                         "subscribe --id flat-17 --subscriber app-eu --where 'price <= 700'"));
    CLI::Option* file = add_files(subscribe, "FILE", 1, "Subscriptions");
    CLI::Option* where =
        add_text(subscribe, "--where", arguments_.where, "One subscription's filter, as text or JSON")->excludes(file);
    add_id(subscribe, "--id", "Its id (default: a random one)")->needs(where);
    add_text(subscribe, "--relation", arguments_.relation, "intersects (default), encloses or within")->needs(where);
    add_seconds(subscribe, "--ttl", arguments_.ttl_s, "When it expires")->needs(where);
    add_text(subscribe, "--meta", arguments_.meta, "Any JSON, kept with it")->needs(where);
    add_text(subscribe, "--subscriber", arguments_.subscriber, "Who is notified, where a subscription does not say");

    in_set(command("unsubscribe", run_unsubscribe, "Remove subscriptions", "unsubscribe flat-17"))
        .add_option("ID,--id", arguments_.ids, "Their ids")
        ->required();

    add_id(in_set(command("get", run_get, "Print one subscription", "get flat-17")), "ID,--id", "Its id")->required();

    CLI::App& list = in_set(command("list", run_list, "Print subscriptions, oldest first", "list --subscriber app-eu"));
    add_text(list, "--subscriber", arguments_.subscriber, "Only this subscriber's");
    add_count(list, "--limit", arguments_.limit, "At most this many");
  }

  void add_event_commands() {
    CLI::App& publish =
        in_set(command("publish", run_publish, "Publish events", R"(publish --event '{"price": 650}')"));
    CLI::Option* file = add_files(publish, "FILE", 1, "Events (default -)");
    add_text(publish, "--event", arguments_.event, "One event, as JSON")->excludes(file);

    CLI::App& explain =
        in_set(command("explain", run_explain, "Show why an event does or does not match a subscription",
                       R"(explain flat-17 '{"price": 750}')"));
    add_id(explain, "ID,--id", "The subscription")->required();
    add_text(explain, "EVENT,--event", arguments_.event, "The event, as JSON")->required();
  }

  void add_delivery_commands() {
    CLI::App& listen =
        command("listen", run_listen, "Print a subscriber's notifications, and acknowledge them", "listen app-eu");
    add_text(listen, "SUBSCRIBER,--subscriber", arguments_.subscriber, "Default: default");
    add_count(listen, "--after", arguments_.seq, "First acknowledge all up to this seq");
    add_count(listen, "--window", arguments_.window, "The most that may be unacknowledged (default 1000)");
    add_count(listen, "--count,--limit", arguments_.limit, "Stop after this many");
    add_seconds(listen, "--timeout", arguments_.timeout_s, "Stop when none has come for this long");

    CLI::App& ack = command("ack", run_ack, "Acknowledge notifications without reading them", "ack app-eu 41");
    add_text(ack, "SUBSCRIBER,--subscriber", arguments_.subscriber, "Whose")->required();
    add_count(ack, "SEQ,--seq", arguments_.seq, "All up to this one")->required();

    add_text(command("subscribers", run_subscribers, "Print subscribers with their backlogs and lag", "subscribers"),
             "SUBSCRIBER,--subscriber", arguments_.subscriber, "Only this one");
    add_text(command("delete-subscriber", run_delete_subscriber, "Remove a subscriber's subscriptions and backlog",
                     "delete-subscriber app-eu"),
             "SUBSCRIBER,--subscriber", arguments_.subscriber, "Whose")
        ->required();
  }

  void add_keygen() {
    CLI::App& sub =
        command("keygen", run_keygen, "Write new secrets to a file, and print what the broker's settings need",
                "keygen app-eu.key --role subscribe >> rangecast.toml");
    sub.add_option("FILE", arguments_.files, "It must not exist. Its name, less the extension, is the credential's")
        ->required()
        ->expected(1);
    sub.add_option("--role", arguments_.roles, "Default: subscribe. May be repeated")
        ->check(CLI::IsMember({"publish", "subscribe", "admin"}))
        ->allow_extra_args(false);
    sub.add_flag("--for-broker", arguments_.for_broker, "The broker's own key, and not a client's")->excludes("--role");
  }

  CLI::App& app_;
  Arguments arguments_;
};

int run(int argc, char** argv) {
  CLI::App app("Matches events against ranges and shapes, from files or through a broker.", "rangecast");
  app.set_version_flag("--version", "rangecast " RANGECAST_VERSION);
  app.footer(
         "Run rangecast COMMAND --help for a command's options.\n\nExample:\n  rangecast match searches.jsonl "
         "houses.csv")
      ->require_subcommand(1);
  CommandLine command_line(app);
  try {
    app.parse(argc, argv);
    return 0;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadInput;
  }
}

int exit_status_for(const std::exception& error) {
  if (dynamic_cast<const matcher::InputError*>(&error) != nullptr) return kBadInput;
  const auto* refusal = dynamic_cast<const client::Error*>(&error);
  const bool bad_input = refusal != nullptr && (refusal->code() == "invalid" || refusal->code() == "not_found" ||
                                                refusal->code() == "too_large" || refusal->code() == "too_many");
  return bad_input ? kBadInput : kOtherFailure;
}

}  // namespace
}  // namespace rangecast::cli

int main(int argc, char** argv) {
  try {
    return rangecast::cli::run(argc, argv);
  } catch (const std::exception& error) {
    rangecast::cli::report(error.what());
    return rangecast::cli::exit_status_for(error);
  }
}
