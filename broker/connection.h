#pragma once

#include <string_view>

#include "broker/access.h"
#include "matcher/database/event_journal.h"

namespace rangecast::broker {

using matcher::Seq;

// One client, on any interface.
class Connection {
 public:
  virtual ~Connection() = default;

  // Takes a notification or a gap. Returns false, having sent nothing, if the connection cannot take more now. Its
  // owner calls Inboxes::wake() when it can.
  virtual bool offer(Seq seq, std::string_view message) = 0;
  // Another connection has taken one of its subscribers over, or the subscriber was deleted.
  virtual void displace() {}
  virtual bool is_away() const { return false; }

  Access access;
};

}  // namespace rangecast::broker
