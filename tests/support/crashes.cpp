#undef NDEBUG
#include "tests/support/crashes.hpp"

#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include <algorithm>
#include <bitset>
#include <cassert>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <deque>
#include <forward_list>
#include <list>
#include <map>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <unordered_map>

namespace crashes {
namespace {

using namespace std::chrono_literals;

volatile int zero = 0;
int* volatile nowhere = nullptr;
void* volatile kept = nullptr;
constexpr std::size_t absurd = std::size_t{1} << 40;

void touch_null() { *nowhere = 1; }

int descend(int depth, std::size_t allocated) {
  const std::vector<char> held(allocated);
  return zero == 0 ? 1 + descend(depth + 1, allocated) : depth;
}

template <auto Step>
void loop() {
  while (zero == 0) Step();
}

/// A container that is empty but still has memory, as after a model has taken its last element.
template <class Container>
Container emptied() {
  Container container(3, typename Container::value_type());
  container.clear();
  return container;
}

template <class Container>
void erase_first() {
  auto container = emptied<Container>();
  container.erase(container.begin());
}

template <class Container>
void erase_end() {
  Container container(3, typename Container::value_type());
  container.erase(container.end());
}

template <class Container>
void erase_too_many() {
  Container container(3, typename Container::value_type());
  container.erase(container.begin(), std::next(container.begin(), 4));
}

template <class Container>
void insert_past_end() {
  auto container = emptied<Container>();
  container.insert(container.begin() + 1, typename Container::value_type());
}

template <class Container>
void pop_last() {
  emptied<Container>().pop_back();
}

template <class Map>
void erase_missing() {
  Map map{{1, "one"}};
  map.erase(map.find(2));
}

/// Crashes while it holds a lock. The next call fails or blocks unless the fault guard released it.
template <class Mutex, auto Take>
void crash_holding() {
  static Mutex mutex;
  if (!Take(mutex)) throw std::logic_error("the lock is still held");
  touch_null();
}

struct SpinLock {
  pthread_spinlock_t lock{};
  SpinLock() { pthread_spin_init(&lock, 0); }
};

struct CrashingDestructor {
  ~CrashingDestructor() { touch_null(); }
};

using Texts = std::vector<std::string>;
using Jobs = std::deque<std::pair<int, std::string>>;
using Line = std::list<std::string>;

}  // namespace

const std::vector<Crash> all{
    {"null", touch_null, "SIGSEGV"},
    {"divide", [] { zero = (zero + 600) / zero; }, "SIGFPE"},
    {"assert", [] { assert(zero == 1); }, "SIGABRT"},
    {"abort", [] { std::abort(); }, "SIGABRT"},
    {"trap", [] { std::raise(SIGTRAP); }, "SIGTRAP"},

    {"deque-pop", pop_last<Jobs>, "SIGABRT"},
    {"deque-erase", erase_end<Jobs>, "SIGABRT"},
    {"deque-erase-range", erase_too_many<Jobs>, "SIGABRT"},
    {"deque-insert", insert_past_end<Jobs>, "SIGABRT"},
    {"vector-erase", erase_first<std::vector<int>>, "SIGABRT"},
    {"vector-erase-text", erase_first<Texts>, "SIGABRT"},
    {"vector-erase-end", erase_end<Texts>, "SIGABRT"},
    {"vector-erase-range", erase_too_many<Texts>, "SIGABRT"},
    {"vector-insert", insert_past_end<Texts>, "SIGABRT"},
    {"bits-pop", pop_last<std::vector<bool>>, "SIGABRT"},
    {"bits-erase", erase_first<std::vector<bool>>, "SIGABRT"},
    {"bits-index", [] { emptied<std::vector<bool>>()[0] = true; }, "SIGABRT"},
    {"bitset-index", [] { std::bitset<8>()[64 + static_cast<std::size_t>(zero)] = true; }, "SIGABRT"},
    {"string-erase", erase_first<std::string>, "SIGABRT"},
    {"string-insert", insert_past_end<std::string>, "SIGABRT"},
    {"list-pop", pop_last<Line>, "SIGABRT"},
    {"list-erase", erase_end<Line>, "SIGABRT"},
    {"list-first", [] { Line().begin()->clear(); }, "SIGABRT"},
    {"list-splice",
     [] {
       Line from;
       Line to;
       to.splice(to.end(), from, from.begin());
     },
     "SIGABRT"},
    {"forward-list-pop", [] { emptied<std::forward_list<std::string>>().pop_front(); }, "SIG"},
    {"map-erase", erase_missing<std::map<int, std::string>>, "SIGABRT"},
    {"map-missing",
     [] {
       std::map<int, std::string>{{1, "one"}}.find(2)->second = "two";
     },
     "SIGABRT"},
    {"unordered-erase", erase_missing<std::unordered_map<int, std::string>>, "SIG"},
    {"backward-range",
     [] {
       auto numbers = emptied<std::vector<int>>();
       std::copy(numbers.begin() + 1, numbers.end(), numbers.begin());
     },
     "SIGABRT"},

    {"in-catch",
     [] {
       try {
         throw std::runtime_error("caught");
       } catch (const std::exception&) {
         touch_null();
       }
     },
     "SIGSEGV"},
    {"in-unwinding",
     [] {
       const CrashingDestructor guard;
       throw std::runtime_error("thrown");
     },
     "SIGSEGV"},
    {"try-lock", crash_holding<std::mutex, [](auto& mutex) { return mutex.try_lock(); }>, "SIGSEGV"},
    {"timed-lock", crash_holding<std::timed_mutex, [](auto& mutex) { return mutex.try_lock_for(1s); }>, "SIGSEGV"},
    {"write-lock", crash_holding<std::shared_mutex, [](auto& mutex) { return mutex.lock(), true; }>, "SIGSEGV"},
    {"read-lock",
     crash_holding<std::shared_timed_mutex,
                   [](auto& mutex) { return mutex.try_lock() && (mutex.unlock(), mutex.try_lock_shared_for(1s)); }>,
     "SIGSEGV"},
    {"spin-lock", crash_holding<SpinLock, [](auto& spin) { return pthread_spin_lock(&spin.lock) == 0; }>, "SIGSEGV"},

    {"exit", [] { std::exit(3); }, ""},  // NOLINT(concurrency-mt-unsafe)
    {"quick-exit", [] { std::quick_exit(3); }, ""},
    {"_exit", [] { _exit(3); }, ""},
    {"_Exit", [] { std::_Exit(3); }, ""},
    {"absurd-new", [] { zero = std::vector<int>(absurd)[zero]; }, ""},
    {"absurd-aligned-new", [] { kept = ::operator new (absurd, std::align_val_t{64}); }, ""},
    {"absurd-nothrow-new", [] { kept = ::operator new[](absurd, std::nothrow); }, ""},
    {"absurd-malloc", [] { kept = std::malloc(absurd); }, ""},
    {"absurd-calloc", [] { kept = std::calloc(1 << 20, 1 << 20); }, ""},
    {"absurd-realloc", [] { kept = std::realloc(std::malloc(8), absurd); }, ""},
    {"absurd-aligned-alloc", [] { kept = std::aligned_alloc(64, absurd); }, ""},
    {"absurd-posix-memalign",
     [] {
       void* memory = nullptr;
       zero = 0 * posix_memalign(&memory, 64, absurd);
     },
     ""},
    {"thread", [] { std::thread(touch_null).join(); }, ""},
    {"semaphore", [] { std::binary_semaphore(0).acquire(); }, ""},
    {"posix-semaphore",
     [] {
       sem_t semaphore;
       sem_init(&semaphore, 0, 0);
       sem_wait(&semaphore);
     },
     ""},
    {"deadlock",
     [] {
       std::mutex mutex;
       mutex.lock();
       mutex.lock();
     },
     ""},

    {"recursion", [] { descend(0, 0); }, "stack overflow", true},
    {"allocating-recursion", [] { descend(0, 2000); }, "stack overflow", true},
    {"loop", loop<[] {}>, "", true},
    {"library-loop", loop<[] { return std::strtod("1.25e3", nullptr); }>, "", true},
    {"allocating-loop", loop<[] { return std::string(2000, 'x').size(); }>, "", true},
};

}  // namespace crashes
