#include "common/samples/names.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/text.h"

static const struct {
    const char *ending;
    fl_file_kind kind;
} kinds[] = {
    {".wav", FL_WAV_FILE},           {".wave", FL_WAV_FILE},
    {".npy", FL_NPY_FILE},           {FL_META_ENDING, FL_SIGMF_PAIR},
    {FL_DATA_ENDING, FL_SIGMF_PAIR}, {FL_COLLECTION_ENDING, FL_SIGMF_COLLECTION},
    {".sigmf", FL_SIGMF_ARCHIVE},    {".sigmf.gz", FL_SIGMF_ARCHIVE},
    {".sigmf.xz", FL_SIGMF_ARCHIVE}, {".sigmf.zip", FL_SIGMF_ARCHIVE},
};

static int row_of(const char *path) {
    for (int row = 0; row < FL_COUNT(kinds); row++)
        if (fl_has_suffix(path, kinds[row].ending))
            return row;
    return -1;
}

fl_file_kind fl_file_kind_of(const char *path) {
    const int row = row_of(path);
    return row < 0 ? FL_RAW_FILE : kinds[row].kind;
}

const char *fl_ending_of(const char *path) {
    const char *end = path + strlen(path), *dot = strrchr(basename(path), '.');
    const int row = row_of(path);
    return row >= 0 ? end - strlen(kinds[row].ending) : dot ? dot : end;
}

bool fl_sigmf_name(const char *path, const char *ending, char name[PATH_MAX], fl_error *error) {
    const char *old = fl_file_kind_of(path) == FL_SIGMF_PAIR ? fl_ending_of(path) : path + strlen(path);
    if (snprintf(name, PATH_MAX, "%.*s%s", (int)(old - path), path, strcasecmp(old, ending) ? ending : old) >= PATH_MAX)
        return fl_reject(error, "%.80s...: the path is too long", path);
    if (strcasecmp(old, ending) != 0 && strncmp(old, ".SIGMF", 6) == 0)
        for (char *c = name + (old - path); *c; c++)
            *c = (char)toupper((unsigned char)*c);
    return true;
}

/* An ending such as .s16, .cs12 or .cf16, which is some type, but none that we can be sure of or can read. GNU Radio's
 * users write .f32 for complex samples too. */
static bool states_unknown_type(const char *ending) {
    static const char *const starts[] = {".s",  ".i",  ".u",  ".f",  ".cs",  ".ci",
                                         ".cu", ".cf", ".sc", ".fc", ".int", ".uint"};
    static const char *const widths[] = {"4", "8", "12", "16", "16q11", "24", "32", "64"};
    for (int s = 0; s < FL_COUNT(starts); s++)
        for (int w = 0; w < FL_COUNT(widths); w++)
            if (strncasecmp(ending, starts[s], strlen(starts[s])) == 0 &&
                strcasecmp(ending + strlen(starts[s]), widths[w]) == 0)
                return strcasecmp(ending, ".f32") != 0;
    return false;
}

bool fl_raw_file_datatype(const char *path, const char *format, const char *option, fl_datatype *type,
                          fl_error *error) {
    const char *ending = fl_ending_of(path), *other = fl_other_format(path, "");
    fl_datatype named;
    const bool is_named = *ending && fl_datatype_find(ending + 1, &named);
    if (!fl_raw_datatype(path, format, type, error)) {
        fl_error_prefix(error, "%s", option);
        return false;
    }
    if (format) {
        if (other ||
            (is_named && strcasecmp(ending, ".raw") != 0 && (named.kind != type->kind || named.bytes != type->bytes)))
            fl_log_warning("%s: taken as raw %s samples, as %s says, although its name ends in %s", path, format,
                           option, ending);
        return true;
    }
    if (other)
        return fl_reject(
            error,
            "%s: %s files are not supported; use raw samples, .wav, .npy or SigMF, or give %s if it is raw "
            "all the same",
            path, other, option);
    if (!is_named && states_unknown_type(ending))
        return fl_reject(error, "%s: %s names no datatype that is known here; give %s, such as ci16 or cu8", path,
                         ending, option);
    if (!is_named && strcmp(path, "/dev/null") != 0)
        fl_log_guess(path, "%s: its name states no datatype, so cf32 is assumed; %s gives another", path, option);
    return true;
}

void fl_log_guess(const char *path, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    struct stat status;
    if (strcmp(path, "-") == 0 || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        fl_log_info("%s", text);
    else
        fl_log_warning("%s", text);
}
