// With clang and libclang-rt-dev, from the top of the checkout:
//
//   printf '#include "%s"\n' tests/fuzz/fuzzer.cpp lp/modelling/text.cpp models/workshop/or_library.cpp
//     engine/input/{body,date*,file_chunks,header,limits,look_alikes,number,records,row,table}.cpp
//     engine/input/{text_file,title,units,unpack}.cpp |
//     clang++ -std=c++20 -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
//     -I. -Ilp/include -Iengine/include -Imodels/blocks/include -x c++ - -ldeflate -lz -lzip -o build/fuzzer
//   mkdir -p build/corpus && build/fuzzer -max_total_time=60 -max_len=512 build/corpus tests/fuzz/seeds

#include <sys/mman.h>
#include <unistd.h>

#include "parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const int file = memfd_create("input", 0);
  warpline::fuzz::require(ftruncate(file, 0) == 0 && pwrite(file, bytes, size, 0) == static_cast<ssize_t>(size),
                          "cannot write the input");
  warpline::fuzz::parse_every_way(warpline::concat("/proc/self/fd/", file));
  return 0;
}
