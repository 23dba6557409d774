#include "proto/socket.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>

/* Returns the socket, or a libuv error. */
static int bind_to(const fl_address *address) {
    struct addrinfo *found = NULL;
    if (getaddrinfo(address->host, address->port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found) != 0 ||
        !found)
        return UV_EAI_NONAME;
    const struct addrinfo *chosen = found; /* IPv4 if the name has it, as containers often lack IPv6 */
    for (const struct addrinfo *other = chosen; other && chosen->ai_family != AF_INET; other = other->ai_next)
        chosen = other->ai_family == AF_INET ? other : chosen;
    const int fd = socket(chosen->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    const bool bound = fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
                       bind(fd, chosen->ai_addr, chosen->ai_addrlen) == 0;
    const int result = bound ? fd : uv_translate_sys_error(errno);
    if (!bound && fd >= 0)
        close(fd);
    freeaddrinfo(found);
    return result;
}

int fl_socket_listen(const char *address, char bound[FL_ADDRESS_TEXT], fl_error *error) {
    fl_address parsed;
    if (!fl_address_parse(address, &parsed, error))
        return -1;
    const bool inherited = strcmp(parsed.host, "fd") == 0;
    const int fd = inherited ? (int)strtol(parsed.port, NULL, 10) : bind_to(&parsed);
    struct sockaddr_storage own;
    socklen_t size = sizeof own;
    if (fd >= 0 && listen(fd, SOMAXCONN) == 0 && getsockname(fd, (struct sockaddr *)&own, &size) == 0) {
        fl_address_format(&own, bound);
        return fd;
    }
    fl_error_set(error, FL_FAILED, "cannot listen on %s: %s", address,
                 uv_strerror(fd < 0 ? fd : uv_translate_sys_error(errno)));
    if (fd >= 0 && !inherited)
        close(fd);
    return -1;
}

int fl_socket_listen_near(const char *address, char bound[FL_ADDRESS_TEXT], fl_error *error) {
    const int fd = fl_socket_listen(address, bound, error);
    return fd >= 0 ? fd : fl_socket_listen(FL_ANY_LOOPBACK_PORT, bound, error);
}
