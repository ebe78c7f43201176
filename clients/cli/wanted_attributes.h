#pragma once

#include <map>
#include <set>
#include <string>

#include <rangecast/client.h>

#include "matcher/event.h"
#include "matcher/files/record_file.h"
#include "matcher/set/attribute_catalog.h"

namespace rangecast::cli {

// The attributes that a set's filters name, and which of them the events have had.
class WantedAttributes {
 public:
  explicit WantedAttributes(const matcher::AttributeCatalog& catalog);
  // Knows none if the credential may not ask.
  WantedAttributes(client::Client& broker, const std::string& set);

  matcher::ColumnUse use_of(std::string_view name) const;
  // `file` has just read the event.
  void note(const matcher::Event& event, const matcher::RecordFile& file);
  // Warns of each that no event had, with any name that comes close.
  void report_absent() const;

 private:
  bool is_known_ = true;
  std::size_t events_ = 0;
  std::map<std::string, matcher::ColumnUse, std::less<>> uses_;
  std::set<std::string, std::less<>> absent_;
  std::set<std::string, std::less<>> others_;  // That events had and no filter names.
};

}  // namespace rangecast::cli
