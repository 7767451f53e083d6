#include "lp/execution/reused_archives.hpp"

#include "warpline/detail/archives.hpp"

// Boost passes its bookkeeping through `vsave` and `vload`, and the data past them. A model's serialize() still sees a
// plain `Saver` or `Loader`, so whatever compiles for those works here.

namespace warpline::detail {

class ReusedArchives::Writer : private AppendBuffer, private Saver {
 public:
  Writer() : Saver(*static_cast<std::streambuf*>(this), bare_archive) {}

  bool write(const EventType& type, const void* payload, Bytes& bytes) {
    append_to(bytes);
    type.save(payload, *this);
    return !needs_bookkeeping_;
  }

 private:
  void vsave(boost::archive::class_id_optional_type /*id*/) override {}
  void vsave(boost::archive::version_type version) override { needs_bookkeeping_ |= version != 0; }
  void vsave(boost::archive::tracking_type is_tracked) override { needs_bookkeeping_ |= bool{is_tracked}; }
  void vsave(boost::archive::object_id_type /*id*/) override { needs_bookkeeping_ = true; }
  void vsave(boost::archive::object_reference_type /*id*/) override { needs_bookkeeping_ = true; }
  void vsave(boost::archive::class_id_type /*id*/) override { needs_bookkeeping_ = true; }
  void vsave(boost::archive::class_id_reference_type /*id*/) override { needs_bookkeeping_ = true; }

  bool needs_bookkeeping_ = false;
};

class ReusedArchives::Reader : private ViewBuffer, private Loader {
 public:
  Reader() : ViewBuffer({}), Loader(*static_cast<std::streambuf*>(this), bare_archive) {}

  void read(const EventType& type, ByteView bytes, void* raw_memory) {
    view(bytes);
    type.load(*this, raw_memory);
  }

 private:
  void vload(boost::archive::class_id_optional_type& /*id*/) override {}
  void vload(boost::archive::version_type& version) override { version = boost::archive::version_type(0); }
  void vload(boost::archive::tracking_type& is_tracked) override { is_tracked = false; }
};

ReusedArchives::ReusedArchives() = default;
ReusedArchives::~ReusedArchives() = default;

bool ReusedArchives::save(const EventType& type, const void* payload, Bytes& bytes) {
  std::unique_ptr<Writer> writer = writer_ ? std::move(writer_) : std::make_unique<Writer>();
  const std::size_t start = bytes.size();
  if (!writer->write(type, payload, bytes)) {
    bytes.resize(start);
    return false;
  }
  writer_ = std::move(writer);
  return true;
}

void ReusedArchives::load(const EventType& type, ByteView bytes, void* raw_memory) {
  std::unique_ptr<Reader> reader = reader_ ? std::move(reader_) : std::make_unique<Reader>();
  reader->read(type, bytes, raw_memory);
  reader_ = std::move(reader);
}

}  // namespace warpline::detail
