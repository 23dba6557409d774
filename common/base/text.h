/* Text files and strings as people write them. */
#pragma once

#include "common/base/arena.h"

/* Reads a file of at most `limit` bytes as UTF-8 with "\n" line ends. Takes UTF-8, UTF-16 and Windows-1252, and
 * turns typographic minus signs, quotes and spaces into plain ones. Notes the file as an input of the command.
 * Returns NULL and fills `error` on failure. */
char *fl_text_read(fl_arena *arena, const char *path, size_t limit, fl_error *error);

/* The two steps of that. The first names the form of UTF-16 that a byte-order mark, or the zero half of a first ASCII
 * letter, shows, or is NULL. The second needs room in `text` for 3 `size` + 1 bytes, and may alter `bytes`. */
const char *fl_text_wide_encoding(const char *start, size_t size);
bool fl_text_decode(const char *wide, char *bytes, size_t size, char *text);

/* Cuts the next line off `*rest`. NULL at the end. */
char *fl_next_line(char **rest);

/* Strips white space, and then one pair of enclosing quotes, in place. */
char *fl_trim(char *text);

/* Appends to the string in `buffer`, cutting what does not fit. */
void fl_append(char *buffer, size_t size, const char *format, ...) FL_PRINTF(3);

/* Appends the shortest decimal form that reads back as `value`. */
void fl_append_number(char *buffer, size_t size, double value);

/* Equal but for letter case, spaces, hyphens and underscores. */
bool fl_names_match(const char *a, const char *b);

/* In any letter case. */
bool fl_has_suffix(const char *text, const char *suffix);

/* Fails if a comma in a list of numbers and ranges looks like a decimal one or a thousands mark, as in "1, 2,5", "0,05"
 * or "0:2,5:10". The message starts with the list. */
bool fl_check_commas(const char *list, fl_error *error);

/* Fails unless `version`, which a file gives for its format, is a whole number from 1 to `newest`. Quotes
 * and a spreadsheet's empty cells may surround it. */
bool fl_check_format(const char *version, int newest, fl_error *error);

/* Insertions, deletions and substitutions between the first 63 bytes of each, ignoring case. */
int fl_edit_distance(const char *a, const char *b);
