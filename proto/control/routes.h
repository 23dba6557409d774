/* What the HTTP server answers, once a request has been let in. Does no I/O. */
#pragma once

#include "proto/control/snapshot.h"

enum { FL_MAX_BODY = 4096 };

typedef struct {
    const char *method, *path, *body;
    size_t size;
} fl_request;

typedef struct {
    unsigned status;
    const char *type;
    char *text; /* the caller frees it; NULL if memory ran out */
} fl_reply;

/* Fills `asked` if the request is a valid change of settings. */
fl_reply fl_route(const fl_request *request, const fl_snapshot *snapshot, fl_changes *asked);

fl_reply fl_reply_error(unsigned status, const char *message);
