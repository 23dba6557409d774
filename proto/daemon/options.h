/* The command-line options that all three daemons take. */
#pragma once

#include <jansson.h>

#include "common/program/program.h"
#include "proto/access.h"
#include "proto/scheme/option.h"

/* Code that runs a daemon as a library call. Such a daemon installs no signal handler and prints no result. */
typedef struct {
    bool (*should_stop)(void *user); /* asked between frames, and every 50 ms while idle; may be NULL */
    void *user;
    json_t *result; /* set at the end, as --json would print it; the caller releases it */
} fl_daemon_caller;

typedef struct {
    const char *record, *http, *token_file, *silence_ms, *scheme;
    bool json, quiet, allow_no_token, no_rejoin, no_advice;
    fl_daemon_caller *caller; /* NULL in our own programs */
} fl_daemon_options;

/* clang-format off */
#define FL_DAEMON_OPTIONS(o) \
    FL_SCHEME_OPTION(&(o)->scheme), \
    {"http", "HOST:PORT", "serve status, control and metrics there, or 'off' (a loopback port)", .value = &(o)->http}, \
    FL_TOKEN_OPTION(&(o)->token_file), \
    {"allow-no-token", NULL, "listen beyond loopback even with no token", .flag = &(o)->allow_no_token}, \
    {"no-rejoin", NULL, "fail when a peer is lost, and do not wait for it", .flag = &(o)->no_rejoin}, \
    {"silence-ms", "N", "a peer that is silent this long is lost (1500)", .value = &(o)->silence_ms}, \
    {"record", "NAME", "record the samples as SigMF", .value = &(o)->record}, \
    {"quiet", NULL, "log only errors and warnings", .flag = &(o)->quiet}, \
    {"no-advice", NULL, "do not warn of unused or doubtful settings at the start", .flag = &(o)->no_advice}, \
    FL_JSON_OPTION(&(o)->json)
/* clang-format on */
