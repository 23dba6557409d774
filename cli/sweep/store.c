#include "cli/sweep/store.h"

#include <errno.h>
#include <sha2.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/study/definition.h"
#include "cli/study/owned.h"
#include "cli/study/table.h"
#include "cli/sweep/journal.h"
#include "common/base/log.h"
#include "common/base/output.h"
#include "common/base/text.h"

#define WAY_OUT "choose another --out, or add --overwrite"

/* Seconds between rewritings of the table. */
#define TABLE_PERIOD 2.0

struct fl_store {
    const char *table, *sidecar;
    fl_schedule *schedule;
    fl_journal *journal; /* NULL for a stream */
    json_t *digests;     /* its keys are the SHA-256 of each table that we wrote and that may be on the disk */
    bool fresh;          /* earlier results on the disk are not resumed from */
    bool replacing;      /* and they are kept until this sweep has a point to put in their place */
    double table_due;
};

/* Fills `error` with the first place in which two definitions differ. */
static void name_difference(json_t *was, json_t *now, fl_arena *arena, fl_error *error) {
    const char *place = "the definition";
    while (json_typeof(was) == json_typeof(now)) {
        json_t *old = NULL, *current = NULL;
        void *at = json_object_iter(now);
        for (size_t i = 0; (at || i < json_array_size(now)) && (!current || json_equal(old, current)); i++) {
            const char *key = at ? json_object_iter_key(at) : NULL;
            old = key ? json_object_get(was, key) : json_array_get(was, i);
            current = key ? json_object_get(now, key) : json_array_get(now, i);
            place = key && old && !json_equal(old, current) ? key : place;
            at = json_object_iter_next(now, at);
        }
        if (!old || json_equal(old, current) || (json_is_array(now) && !json_is_object(current)))
            break;
        was = old;
        now = current;
    }
    fl_error_set(error, FL_BAD_INPUT, "%s was %.200s and is now %.200s", place,
                 fl_trim(fl_json_text(arena, was, JSON_COMPACT)), fl_trim(fl_json_text(arena, now, JSON_COMPACT)));
}

static bool same_study(const fl_store *s, json_t *sidecar, fl_arena *arena, fl_error *error) {
    json_t *was = json_object_get(sidecar, "definition"), *now = s->schedule->plan->definition;
    if (!was)
        return fl_reject(error, "%s: exists, and no readable %s says which study it is of; " WAY_OUT, s->table,
                         s->sidecar);
    const bool upgraded = fl_definition_upgrade(was);
    fl_definition_respell(was, now);
    if (json_equal(was, now)) {
        if (upgraded)
            fl_log_warning(
                "%s: an earlier release began this sweep, and its points stay as they are; --overwrite runs them again",
                s->table);
        return true;
    }
    name_difference(was, now, arena, error);
    const fl_error cause = *error;
    return fl_reject(error, "%s: holds a different study: %s; " WAY_OUT, s->table, cause.message);
}

static void restore(const fl_store *s, const json_t *records) {
    for (size_t i = 0; i < json_array_size(records); i++) {
        const json_t *record = json_array_get(records, i);
        const double point = fl_member_number(record, "point");
        json_t *result = json_object_get(record, "result");
        if (point >= 0 && point < s->schedule->plan->point_count && json_is_object(result))
            fl_schedule_finish(s->schedule, (int)point, result);
        json_object_set(s->digests, fl_member(record, "table", NULL), json_true());
    }
}

static const char *table_text(const fl_store *s, fl_arena *arena, fl_error *error) {
    return fl_table_text(arena, fl_keep(arena, fl_schedule_rows(s->schedule)), s->table, error);
}

static const char *digest_of(const char *text, size_t size, char digest[SHA256_DIGEST_STRING_LENGTH]) {
    return SHA256Data((const uint8_t *)text, size, digest);
}

/* The table is one that we wrote, or only the start of the one that we will write. */
static bool unedited(const fl_store *s, size_t size, fl_arena *arena, fl_error *error) {
    char found[SHA256_DIGEST_STRING_LENGTH], start[SHA256_DIGEST_STRING_LENGTH];
    if (!SHA256File(s->table, found))
        return fl_reject(error, "%s: cannot read: %s", s->table, strerror(errno));
    const char *text = table_text(s, arena, error);
    return text && (json_object_get(s->digests, found) ||
                    strcmp(found, digest_of(text, FL_MIN(size, strlen(text)), start)) == 0 ||
                    fl_reject(error, "%s: has been edited since the sweep wrote it; " WAY_OUT, s->table));
}

static bool reserve_files(fl_arena *arena, const char *table, fl_error *error) {
    if (strcmp(table, "-") == 0 || fl_same_file(table, "-"))
        return fl_files_reserve_output(arena, "-", error);
    return fl_files_reserve_output(arena, table, error) &&
           fl_files_reserve_output(arena, fl_beside_table(arena, table, FL_SIDECAR), error) &&
           fl_files_reserve_output(arena, fl_beside_table(arena, table, FL_JOURNAL), error);
}

static bool check_names(const char *table, fl_error *error) {
    fl_arena trial = {0};
    const bool ok = reserve_files(&trial, table, error);
    fl_arena_release(&trial);
    const char *other = fl_other_format(table, ".csv .tsv .txt .text .json");
    return ok && (!other || fl_reject(error, "%s: a sweep does not write %s files; name a .csv, .tsv or .json file",
                                      table, other));
}

fl_store *fl_store_open(fl_arena *arena, const char *table, fl_schedule *schedule, bool overwrite, fl_error *error) {
    fl_store *s = FL_NEW(arena, fl_store, 1);
    json_t *records = fl_keep(arena, json_array()), *digests = fl_keep(arena, json_object());
    const char *sidecar_path = fl_beside_table(arena, table, FL_SIDECAR);
    if (!fl_arena_ok(arena, error))
        return NULL;
    *s = (fl_store){.table = table, .sidecar = sidecar_path, .schedule = schedule, .digests = digests};
    struct stat status = {0};
    const bool exists = stat(table, &status) == 0;
    if (!*table || S_ISDIR(status.st_mode) || (exists && access(table, W_OK) != 0)) {
        fl_error_set(error, FL_BAD_INPUT, "%s: cannot write: %s", table,
                     strerror(S_ISDIR(status.st_mode) ? EISDIR : errno));
        return NULL;
    }
    if (!check_names(table, error))
        return NULL;
    if (strcmp(table, "-") == 0 || (exists && !S_ISREG(status.st_mode)) || fl_same_file(table, "-"))
        return s;
    s->journal = fl_journal_open(arena, table, records, error);
    if (!s->journal)
        return NULL;
    const size_t size = stat(table, &status) == 0 ? (size_t)status.st_size : 0; /* now that nobody else writes it */
    s->fresh = overwrite || (size == 0 && (json_array_size(records) == 0 || access(s->sidecar, F_OK) != 0));
    s->replacing = s->fresh && (size > 0 || json_array_size(records) > 0);
    if (s->fresh)
        return s;
    json_t *sidecar = json_load_file(s->sidecar, 0, NULL);
    if (!same_study(s, sidecar ? fl_keep(arena, sidecar) : NULL, arena, error))
        return NULL;
    restore(s, json_object_get(sidecar, "records"));
    restore(s, records);
    return size == 0 || unedited(s, size, arena, error) ? s : NULL;
}

bool fl_store_lasts(const fl_store *store) {
    return store->journal && !store->replacing;
}

static json_t *point_record(int point, json_t *result) {
    return json_pack("{si sO}", "point", point, "result", result);
}

/* Moves all that the journal holds into the sidecar. */
static bool write_sidecar(const fl_store *s, fl_error *error) {
    const fl_schedule *schedule = s->schedule;
    fl_arena arena = {0};
    json_t *records = json_array();
    for (int point = 0; point < schedule->plan->point_count; point++)
        if (schedule->states[point] == FL_FINISHED)
            json_array_append_new(records, point_record(point, schedule->results[point]));
    for (void *at = json_object_iter(s->digests); at; at = json_object_iter_next(s->digests, at))
        json_array_append_new(records, json_pack("{ss}", "table", json_object_iter_key(at)));
    json_t *sidecar =
        json_pack("{si sb sO sO so}", "format", FL_RESULT_FORMAT, "finished", schedule->finished == schedule->wanted,
                  "study", schedule->plan->presentation, "definition", schedule->plan->definition, "records", records);
    const char *text = fl_json_text(&arena, fl_keep(&arena, sidecar), JSON_INDENT(1));
    const bool ok = fl_arena_ok(&arena, error) && fl_write_file(s->sidecar, text, strlen(text), error) &&
                    fl_journal_clear(s->journal, error);
    fl_arena_release(&arena);
    return ok;
}

/* In this order, so that no kill leaves one study's points under another's name. The table is emptied and not removed,
 * so that it keeps its mode. */
static bool discard_earlier(fl_store *s, fl_error *error) {
    const bool ok = (access(s->table, F_OK) != 0 || fl_write_file(s->table, "", 0, error)) &&
                    fl_journal_clear(s->journal, error) && write_sidecar(s, error);
    s->replacing &= !ok;
    return ok;
}

bool fl_store_begin(fl_store *store, fl_error *error) {
    if (!store->journal || store->replacing)
        return true;
    return store->fresh ? discard_earlier(store, error) : write_sidecar(store, error);
}

static bool write_table(fl_store *s, fl_error *error) {
    fl_arena arena = {0};
    char digest[SHA256_DIGEST_STRING_LENGTH];
    const char *text = table_text(s, &arena, error), *path = fl_same_file(s->table, "-") ? "-" : s->table;
    bool ok = text != NULL;
    if (ok && s->journal)
        ok = fl_journal_add(s->journal, json_pack("{ss}", "table", digest_of(text, strlen(text), digest)), error);
    ok = ok && fl_write_file(path, text, strlen(text), error);
    if (ok && s->journal) {
        json_object_clear(s->digests);
        json_object_set(s->digests, digest, json_true());
    }
    s->table_due = fl_wall_seconds() + TABLE_PERIOD;
    fl_arena_release(&arena);
    return ok;
}

bool fl_store_add(fl_store *store, int point, json_t *result, fl_error *error) {
    if (store->replacing && !discard_earlier(store, error))
        return false;
    if (store->journal && !fl_journal_add(store->journal, point_record(point, result), error))
        return false;
    fl_schedule_finish(store->schedule, point, result);
    return !store->journal || fl_wall_seconds() < store->table_due || write_table(store, error);
}

bool fl_store_end(fl_store *store, fl_error *error) {
    return store->schedule->finished == 0 ||
           (write_table(store, error) && (!store->journal || write_sidecar(store, error)));
}
