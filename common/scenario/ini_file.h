/* INI files, read by inih, with line numbers in every message. */
#pragma once

#include "common/base/error.h"

/* A section's heading comes as an entry with no key and no value. */
typedef struct {
    const char *section, *key, *value;
    int line;
} fl_ini_entry;

/* Its error gets "path:line: " put in front. */
typedef bool (*fl_ini_handler)(void *user, const fl_ini_entry *entry, fl_error *error);

/* Checks a `format` line before the first section, and does not pass it on. */
bool fl_ini_read(const char *path, fl_ini_handler handler, void *user, fl_error *error);

/* Fails, with a suggestion, unless settings have a section of this name. */
bool fl_ini_check_section(const char *section, fl_error *error);
