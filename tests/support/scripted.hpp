#pragma once

#include <functional>
#include <warpline/warpline.hpp>

// A model whose behaviour a test gives as functions, so that its types are compiled once.

namespace scripted {

struct Note {
  std::int64_t value = 0;
};

struct Parcel {
  std::vector<unsigned char> bytes;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& bytes;
  }
};

struct Row {
  std::int64_t value = 0;
  std::string text = {};
};

struct Script;
using Context = warpline::Context<Script, Note, Parcel>;

struct Actor {
  std::int64_t count = 0;
  std::int64_t memo = 0;
  warpline::EventHandle timer;

  void init(Context& ctx);
  void handle(Context& ctx, Note note);
  void handle(Context& ctx, const Parcel& parcel);
  void finish(warpline::Report& report, warpline::StopReason why) const;
};

struct Script {
  warpline::LpId lps = 1;
  std::function<void(Actor&, Context&)> init = nullptr;
  std::function<void(Actor&, Context&, std::int64_t)> on_note = nullptr;
  std::function<void(Actor&, Context&, const Parcel&)> on_parcel = nullptr;
  std::function<void(const Actor&, warpline::Report&)> finish = nullptr;
};

using Model = warpline::Model<Context, Actor>;

/// With the table `rows`, the columns `count` and `memo` in /lps, and their sums as metrics.
Model model_of(Script script);

/// Scripts by name, for tests on simulated and on real ranks. `size` scales them.
Script named_script(const std::string& name, std::int64_t size);

}  // namespace scripted
