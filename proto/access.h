/* Who may join or steer a link: anybody on this host, and others only with the shared token. */
#pragma once

#include "common/base/error.h"

enum { FL_MAX_TOKEN = 256 };

#define FL_TOKEN_VARIABLE "FADELOOP_TOKEN"
#define FL_TOKEN_OPTION(path)                                                                                          \
    { "token-file", "FILE", "holds the shared token, in place of $" FL_TOKEN_VARIABLE, .value = (path) }

typedef struct {
    char token[FL_MAX_TOKEN + 1]; /* empty for none */
    bool waived;                  /* it may listen beyond loopback with none */
} fl_access;

/* Takes the token from the file or, if `path` is NULL, from the environment. */
bool fl_access_load(fl_access *access, const char *path, bool waived, fl_error *error);

/* True if there is no token, or `offered` is it. The time taken tells nothing about the token. Takes NULL. */
bool fl_access_admits(const fl_access *access, const char *offered);

/* Fails if the socket is bound beyond loopback with neither a token nor the waiver. */
bool fl_access_check_socket(const fl_access *access, int socket, fl_error *error);
