#include "proto/access.h"

#include <netinet/in.h>
#include <sha2.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/text.h"
#include "proto/address.h"

static bool keep(fl_access *access, const char *token, const char *place, fl_error *error) {
    for (const char *c = token; *c; c++)
        if (*c <= ' ' || *c > '~' || c - token == FL_MAX_TOKEN)
            return fl_reject(error, "%s: a token is up to %d printable ASCII characters, with no spaces", place,
                             FL_MAX_TOKEN);
    memcpy(access->token, token, strlen(token) + 1);
    return true;
}

bool fl_access_load(fl_access *access, const char *path, bool waived, fl_error *error) {
    const char *variable = getenv(FL_TOKEN_VARIABLE);
    *access = (fl_access){.waived = waived};
    if (!path)
        return !variable || keep(access, variable, FL_TOKEN_VARIABLE, error);
    fl_arena arena = {0};
    char *text = fl_text_read(&arena, path, 4096, error);
    const bool ok = text && keep(access, fl_trim(text), path, error) &&
                    (*access->token || fl_reject(error, "%s: the file holds no token", path));
    fl_arena_release(&arena);
    return ok;
}

static void digest(const char *text, uint8_t out[SHA256_DIGEST_LENGTH]) {
    SHA2_CTX context;
    SHA256Init(&context);
    SHA256Update(&context, (const uint8_t *)text, strlen(text));
    SHA256Final(out, &context);
}

bool fl_access_admits(const fl_access *access, const char *offered) {
    uint8_t ours[SHA256_DIGEST_LENGTH], theirs[SHA256_DIGEST_LENGTH];
    volatile unsigned difference = 0;
    digest(access->token, ours);
    digest(offered ? offered : "", theirs);
    for (int i = 0; i < SHA256_DIGEST_LENGTH; i++)
        difference |= (unsigned)(ours[i] ^ theirs[i]);
    return !*access->token || difference == 0;
}

static bool is_loopback(const struct sockaddr_storage *address) {
    if (address->ss_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    struct sockaddr_in four;
    memcpy(&four, address, sizeof four);
    return ntohl(four.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

bool fl_access_check_socket(const fl_access *access, int socket, fl_error *error) {
    struct sockaddr_storage bound = {0};
    socklen_t size = sizeof bound;
    if (*access->token || access->waived ||
        (getsockname(socket, (struct sockaddr *)&bound, &size) == 0 && is_loopback(&bound)))
        return true;
    char text[FL_ADDRESS_TEXT];
    fl_address_format(&bound, text);
    return fl_reject(error,
                     "listening on %s lets other hosts in; set " FL_TOKEN_VARIABLE
                     ", or give a daemon --token-file or --allow-no-token",
                     text);
}
