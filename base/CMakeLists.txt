find_package(spdlog REQUIRED)
find_package(Boost REQUIRED)

postcache_library(base
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE spdlog::spdlog $<BUILD_INTERFACE:Boost::boost>)
set_property(SOURCE version.cpp PROPERTY COMPILE_DEFINITIONS POSTCACHE_VERSION="${PROJECT_VERSION}")
