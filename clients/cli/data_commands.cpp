// The commands that work on a data directory.
#include <filesystem>
#include <map>

#include <fmt/core.h>

#include <rangecast/client.h>

#include "clients/cli/commands.h"
#include "clients/cli/output.h"
#include "matcher/database/database.h"
#include "matcher/json/json_writer.h"
#include "matcher/wording.h"

namespace rangecast::cli {
namespace {

constexpr std::size_t kCheckMemoryBytes = std::size_t{256} << 20;

// Comes first, since opening the sets would stop at the first damaged page.
void check_pages(const std::string& path) {
  storage::Store store(storage::open_directory(path, storage::Access::kRead), kCheckMemoryBytes,
                       [](const std::string&) {});
  const std::vector<std::string> faults = store.verify_pages();
  for (const std::string& fault : faults) report(fault);
  if (!faults.empty()) {
    throw storage::StorageError(
        storage::StorageError::Kind::kDamaged,
        fmt::format("{}: {} damaged units; restore the directory from a backup", path, faults.size()));
  }
}

void check_directory(const std::string& path, std::string_view format) {
  check_pages(path);
  matcher::Database database(
      storage::open_directory(path, storage::Access::kRead),
      {.memory_bytes = kCheckMemoryBytes, .warn = [](const std::string& message) { report("warning: " + message); }});
  database.verify();
  database.expire(matcher::wall_clock_ms());

  std::size_t subscriptions = 0;
  for (const auto& [name, set] : database.sets()) subscriptions += set.table().size();
  matcher::JsonWriter json;
  json.begin_object().key("ok").boolean(true).key("format").number(database.store()->format_version());
  json.key("sets").number(database.sets().size()).key("subscriptions").number(subscriptions);
  Output output(format, {"ok", "format", "sets", "subscriptions"});
  output.row(json.end_object().text());
  output.flush();
}

void copy_from_broker(client::Client& broker, const std::string& path) {
  const std::unique_ptr<storage::Directory> directory = storage::open_directory(path, storage::Access::kWrite);
  if (!directory->list().empty()) throw matcher::InputError(path, "is not empty; a backup needs a new or empty folder");

  std::map<std::string, std::unique_ptr<storage::File>, std::less<>> files;
  const auto sync = [&] {
    for (const auto& [name, file] : files) file->sync();
    directory->sync();
  };
  broker.backup([&](const client::BackupPiece& piece) {
    if (piece.file != storage::kStoreFileName && !storage::Log::number_in(piece.file)) {
      throw client::Error("protocol", "file", "the broker sent a file named " + matcher::in_quotes(piece.file));
    }
    std::unique_ptr<storage::File>& file = files[piece.file];
    if (!file) file = directory->open(piece.file, {.create = true});
    if (piece.is_last) sync();  // The last piece is the root, which must not name what a power cut could still take.
    file->write_one(piece.offset, std::as_bytes(std::span(piece.bytes)));
  });
  sync();
}

}  // namespace

void run_check(const Arguments& arguments) {
  const std::filesystem::path path = arguments.directory;
  if (!std::filesystem::is_directory(path)) throw matcher::InputError(path, "is not a folder");
  try {
    check_directory(path, arguments.format);
  } catch (const storage::StorageError& error) {
    if (error.kind() == storage::StorageError::Kind::kNoStore) throw matcher::InputError("", error.what());
    if (error.kind() != storage::StorageError::Kind::kLocked) throw;
    throw storage::StorageError(error.kind(),
                                std::string(error.what()) + "; to check a running broker's data, take a backup");
  }
}

void run_backup(const Arguments& arguments) {
  client::Client broker = connect(arguments);
  broker.ping();  // Before a folder is made for nothing.
  copy_from_broker(broker, arguments.directory);
  check_directory(arguments.directory, arguments.format);
}

}  // namespace rangecast::cli
