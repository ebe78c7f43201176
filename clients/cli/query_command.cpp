#include <set>

#include <rangecast/client.h>

#include "clients/cli/commands.h"
#include "clients/cli/reading.h"
#include "matcher/json/json_writer.h"
#include "matcher/query/query.h"

namespace rangecast::cli {
namespace {

constexpr std::uint64_t kIdsPerPage = 50'000;

std::string query_json(const Arguments& arguments) {
  matcher::JsonWriter json;
  json.begin_object();
  if (arguments.where) json.key("where").raw(filter_json("--where", *arguments.where));
  if (arguments.meta) json.key("meta").raw(filter_json("--meta", *arguments.meta));
  if (arguments.relation) json.key("relation").string(*arguments.relation);
  if (arguments.antimeridian) json.key("antimeridian").string(*arguments.antimeridian);
  return json.end_object().take();
}

class IdPrinter {
 public:
  explicit IdPrinter(const Arguments& arguments) : output_(arguments.format, {"id"}) {}

  template <typename Page>
  void print(const Page& page) {
    for (const std::string& warning : page.warnings) {
      if (warned_.insert(warning).second) report("warning: " + warning);
    }
    for (const std::string& id : page.ids)
      output_.row(matcher::JsonWriter().begin_object().key("id").string(id).end_object().text());
    output_.flush();
  }

 private:
  Output output_;
  std::set<std::string> warned_;
};

}  // namespace

void run_query(const Arguments& arguments) {
  const matcher::Query query(matcher::JsonParser().parse(query_json(arguments)));
  std::uint64_t left = arguments.limit.value_or(std::numeric_limits<std::uint64_t>::max());
  if (left == 0) throw matcher::InputError("--limit", "must be at least 1");
  IdPrinter printer(arguments);
  if (!arguments.files.empty()) {
    storage::BufferManager buffers;
    matcher::SubscriptionSet set(buffers);
    Warnings warnings;
    load_subscriptions(arguments.files.front(), arguments, set, warnings);
    return printer.print(query.run(set, 0, {.ids = left}));
  }
  client::Client broker = connect(arguments);
  client::Query request{arguments.where, arguments.relation, arguments.meta, arguments.antimeridian};
  do {
    request.limit = std::min(left, kIdsPerPage);
    const client::QueryPage page = broker.query(arguments.set.value_or(std::string(matcher::kDefaultName)), request);
    printer.print(page);
    left -= page.ids.size();
    request.after = page.next;
  } while (request.after && left > 0);
}

}  // namespace rangecast::cli
