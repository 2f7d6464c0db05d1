#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace postcache {

// The post-cache streams in a comparison's folder. New streams wait in a subfolder until there are
// results to go with them, so the streams beside a results.json are always the ones that it is of.
//
// It removes only files that a simulation wrote and that still have the name it gave them, and
// never the input trace. REQUIRES: the comparison's folder is locked for as long as this lives.
class StreamFolder {
 public:
  // Removes the waiting streams that a killed run left.
  StreamFolder(const std::filesystem::path& out_dir, std::string input_trace);
  // Removes the streams that are still waiting.
  ~StreamFolder();
  StreamFolder(const StreamFolder&) = delete;
  StreamFolder& operator=(const StreamFolder&) = delete;

  // Where new streams are to be written.
  const std::filesystem::path& waiting_room() const { return waiting_room_; }
  // Where a waiting stream will be, relative to the comparison's folder. Throws Error unless it can
  // be put there.
  std::string reserve(const std::filesystem::path& waiting);

  // Removes the streams of earlier runs.
  void remove_earlier() const;
  // Moves each reserved stream to its place.
  void publish() const;

 private:
  void remove_streams_in(const std::filesystem::path& folder) const;

  std::filesystem::path folder_;
  std::filesystem::path waiting_room_;
  std::string input_trace_;
  bool folder_was_there_;
  std::vector<std::filesystem::path> reserved_;  // file names
};

}  // namespace postcache
