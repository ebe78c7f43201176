// Which operation each HTTP request stands for. broker/http/openapi.json describes the same routes.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "broker/request.h"

namespace rangecast::broker {

struct Route {
  // How the body becomes part of the request.
  enum class Body : std::uint8_t {
    kNone,
    kMembers,  // An object with more of its members.
    kSubscriptions,
    kSubscription,  // One, whose id is in the path.
    kEvents,
  };

  std::string_view method;
  std::string_view path;  // With names in braces.
  std::string_view op;    // Empty for what the front end answers itself.
  Body body = Body::kNone;
};

std::span<const Route> routes();

struct RoutedRequest {
  const Route* route = nullptr;                   // Null if there is none.
  std::string allowed;                            // Then the methods that the path has, if any.
  std::map<std::string, std::string> parameters;  // From the path and the query, decoded.
};

// Throws RequestError.
RoutedRequest route(std::string_view method, std::string_view target);

// The JSON for Operations. Throws InputError.
std::string request_for(const RoutedRequest& routed, std::string_view body, matcher::JsonParser& parser);

unsigned status_for(ErrorCode code);

}  // namespace rangecast::broker
