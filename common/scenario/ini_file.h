/* INI files, read by inih, with line numbers in every message. */
#pragma once

#include "common/base/error.h"

typedef struct {
    const char *section, *key, *value;
    int line;
} fl_ini_entry;

/* Its error gets "path:line: " put in front. */
typedef bool (*fl_ini_handler)(void *user, const fl_ini_entry *entry, fl_error *error);

bool fl_ini_read(const char *path, fl_ini_handler handler, void *user, fl_error *error);
