#include "engine/checkpoint/manifest.hpp"

#include <libdeflate.h>

#include <iomanip>
#include <sstream>

#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

constexpr std::string_view magic = "warpline-checkpoint";

std::string checksum_line(std::string_view body) {
  return concat("crc32 ", libdeflate_crc32(0, body.data(), body.size()), '\n');
}

template <class SomeProgress, class Visit>
void for_each_field(SomeProgress& progress, const Visit& visit) {
  visit("cut_time_bits", progress.cut.time_word);
  visit("cut_tie", progress.cut.tie_word);
  visit("cut_sequence", progress.cut.sequence);
  visit("final_time", progress.final_time);
  visit("run_seconds", progress.run_seconds);
  visit("committed", progress.committed);
  visit("rows", progress.rows);
  visit("epochs", progress.epochs);
  visit("injected", progress.injected);
  visit("injection_hash", progress.injection_hash);
  visit("init_seed", progress.init_seed);
  visit("init_replication", progress.init_replication);
}

}  // namespace

std::string Manifest::to_text() const {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << magic << ' ' << format_version << '\n';
  for (const auto& [name, value] : facts) text << "fact " << std::quoted(name) << ' ' << std::quoted(value) << '\n';
  for_each_field(progress, [&](const char* name, auto value) { text << concat(name, ' ', value, '\n'); });
  for (const auto* files : {&parts, &segments}) {
    for (const StoredFile& file : *files) {
      text << concat(files == &parts ? "part " : "segment ", file.name, ' ', file.bytes, ' ', file.crc32, ' ', file.low,
                     ' ', file.high, '\n');
    }
  }
  ledger.for_each([&](Time end, const CountChange& sum) {
    text << concat("count ", sum.count, ' ', sum.column, ' ', time_bits(end), ' ', sum.amount, '\n');
  });
  return text.str() + checksum_line(text.str());
}

Manifest Manifest::parse(std::string_view text) {
  const std::string_view body = text.substr(0, text.rfind("crc32 "));
  std::istringstream words{std::string(body)};
  words.imbue(std::locale::classic());
  std::string word;
  unsigned version = 0;
  if (!(words >> word >> version) || word != magic) throw Error("its manifest has no header");
  // The version is checked first. A newer format may have another checksum, and a checkpoint that seems damaged gets
  // deleted.
  if (version > format_version) {
    throw InputError("it has format version ", version, ", and this program reads up to ", format_version,
                     "; use a newer Warpline");
  }
  if (text.substr(body.size()) != checksum_line(body)) throw Error("its manifest has a wrong checksum");

  Manifest manifest;
  while (words >> word) {
    if (word == "fact") {
      words >> std::quoted(word);
      words >> std::quoted(manifest.facts[word]);
    } else if (word == "part" || word == "segment") {
      StoredFile& file = (word == "part" ? manifest.parts : manifest.segments).emplace_back();
      words >> file.name >> file.bytes >> file.crc32 >> file.low >> file.high;
    } else if (word == "count") {
      CountChange sum;
      std::uint64_t end = 0;
      if (words >> sum.count >> sum.column >> end >> sum.amount) manifest.ledger.add(std::bit_cast<Time>(end), sum);
    } else {
      for_each_field(manifest.progress, [&](const char* name, auto& value) {
        if (word == name) words >> value;
      });
    }
    if (!words) throw Error("its manifest has a bad value for ", word);
  }
  return manifest;
}

}  // namespace warpline::detail
