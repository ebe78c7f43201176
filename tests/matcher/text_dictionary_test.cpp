#include "matcher/set/text_dictionary.h"

#include <map>
#include <random>

#include <catch2/catch.hpp>

#include "matcher/set/term_search.h"
#include "tests/storage/test_store.h"

namespace rangecast::matcher {
namespace {

using Finding = TextDictionary::Finding;

TEST_CASE("the dictionary equals a map as it grows, is restored and shrinks to nothing") {
  const std::size_t memory_bytes = GENERATE(100'000, 1 << 30);
  std::mt19937 random(1);
  testing::SimulatedDisk disk;
  std::optional<storage::TestStore> opened(std::in_place, disk, memory_bytes);
  std::optional<TextDictionary> dictionary(std::in_place, opened->store.buffers());
  std::vector<std::string> texts;
  for (int number = 0; number < 3000; ++number)
    texts.push_back(std::to_string(number) + std::string(number % 100 == 0 ? 1000 : 8 + (number % 40), 't'));
  const auto term_numbered = [&](std::size_t number) { return Term{static_cast<TermKind>(number % 3), texts[number]}; };
  std::vector<int> uses(texts.size());

  for (int round = 0; round < 8; ++round) {
    for (int change = 0; change < 2000; ++change) {
      const std::size_t number = random() % texts.size();
      const Term term = term_numbered(number);
      if (round < 4 && random() % 3 != 0) {
        REQUIRE(dictionary->add({&term, 1}));
        ++uses[number];
      } else if (uses[number] > 0) {
        dictionary->remove({&term, 1});
        --uses[number];
      }
    }
    if (round == 2) {
      CHECK(dictionary->bytes() > 8 * DictionaryPage::kBytes);
      std::string state;
      storage::ByteWriter out(state);
      dictionary->save(out);
      opened->checkpoint(state);
      storage::ByteReader in(opened.emplace(disk, memory_bytes).state);
      dictionary.emplace(opened->store.buffers()).restore(in);
    }
    dictionary->verify();
    for (std::size_t number = 0; number < texts.size(); ++number) {
      const Term term = term_numbered(number);
      REQUIRE(dictionary->find(term, term.key()) == (uses[number] > 0 ? Finding::kSame : Finding::kAbsent));
    }
  }
  for (std::size_t number = 0; number < texts.size(); ++number) {
    dictionary->remove(std::vector(uses[number], term_numbered(number)));
  }
  CHECK(opened->store.buffers().unit_count() == 0);
}

TEST_CASE("a text's parts are found through their stems") {
  storage::BufferManager buffers;
  TextDictionary dictionary(buffers);
  const std::string longest = "bike" + std::string(kLongestPart - 4, 's');
  const std::array parts{Term{TermKind::kPart, "bike"}, Term{TermKind::kPart, "bikes"}, Term{TermKind::kPart, longest}};
  REQUIRE(dictionary.add(parts));
  const auto found_in = [&](const std::string& text) {
    std::vector<index::Key> keys;
    TermSearch().find(text, std::array{AttributeCatalog::PatternLength{TermKind::kPart, kStemBytes, 1}}, dictionary,
                      keys);
    return keys;
  };
  CHECK(found_in("a " + longest) == std::vector{parts[0].key(), parts[1].key(), parts[2].key()});
  CHECK(found_in("ikes bike") == std::vector{parts[0].key()});
  dictionary.remove(parts);
  CHECK(found_in(longest).empty());
}

}  // namespace
}  // namespace rangecast::matcher
