#pragma once

#include "storage/buffer_manager.h"
#include "storage/byte_codec.h"

namespace rangecast::matcher {

// Reads past a set's index as format version 1 stored it, and frees its units. An index holds nothing that the records
// do not, so the migration builds a new one from those.
void discard_version_1_index(storage::ByteReader& in, storage::BufferManager& buffers);

}  // namespace rangecast::matcher
