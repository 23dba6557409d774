/* HOST:PORT, where the host is a name, an IPv4 address or a bracketed IPv6 one. */
#pragma once

#include <sys/socket.h>

#include "common/base/error.h"

enum { FL_ADDRESS_TEXT = 64 };

#define FL_ANY_LOOPBACK_PORT "127.0.0.1:0"
#define FL_DEFAULT_HTTP_ADDRESS "127.0.0.1:7400"
#define FL_DEFAULT_TX_ADDRESS "127.0.0.1:7401"
#define FL_DEFAULT_RX_ADDRESS "127.0.0.1:7402"
#define FL_DEFAULT_FEEDBACK_ADDRESS "127.0.0.1:7403"

typedef struct {
    char host[256], port[8];
} fl_address;

/* A missing host is 127.0.0.1. */
bool fl_address_parse(const char *text, fl_address *address, fl_error *error);

void fl_address_format(const struct sockaddr_storage *address, char text[FL_ADDRESS_TEXT]);
