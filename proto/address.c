#include "proto/address.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool fl_address_parse(const char *text, fl_address *address, fl_error *error) {
    const char *colon = strrchr(text, ':'), *port = colon ? colon + 1 : text, *host = text;
    size_t host_length = colon ? (size_t)(colon - text) : 0;
    if (host_length >= 2 && *host == '[' && host[host_length - 1] == ']') {
        host++;
        host_length -= 2;
    }
    const size_t digits = strspn(port, "0123456789");
    if (digits == 0 || digits > 5 || port[digits] || strtol(port, NULL, 10) > 65535 ||
        host_length >= sizeof address->host || strcspn(host, "/ ") < host_length)
        return fl_reject(error, "'%.80s' is not an address; write HOST:PORT, with a port up to 65535", text);
    snprintf(address->host, sizeof address->host, "%.*s", host_length ? (int)host_length : 9,
             host_length ? host : "127.0.0.1");
    snprintf(address->port, sizeof address->port, "%.5s", port);
    return true;
}

void fl_address_format(const struct sockaddr_storage *address, char text[FL_ADDRESS_TEXT]) {
    char host[48] = "?", port[8] = "?";
    getnameinfo((const struct sockaddr *)address, sizeof *address, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    if (address->ss_family == AF_INET6)
        snprintf(text, FL_ADDRESS_TEXT, "[%s]:%s", host, port);
    else
        snprintf(text, FL_ADDRESS_TEXT, "%s:%s", host, port);
}
