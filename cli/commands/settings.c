/* `fadeloop settings`: the table of settings, for a terminal or as the manual's page. */
#include <string.h>

#include "cli/commands/commands.h"
#include "common/base/command.h"
#include "common/base/text.h"
#include "common/rules/effects.h"

enum { TAKES_TEXT = 1024, MEANING_TEXT = 1024, WIDTH = 90 };

typedef struct {
    char takes[TAKES_TEXT], meaning[MEANING_TEXT];
    const char *readers;
} entry;

static entry entry_of(const fl_setting *setting) {
    entry e = {.readers = fl_readers_text(fl_setting_readers(setting))};
    char conditions[FL_CONDITION_TEXT];
    fl_setting_describe(setting, e.takes, sizeof e.takes);
    fl_setting_conditions(setting, conditions);
    fl_append(e.meaning, sizeof e.meaning, "%s%s", setting->help, setting->live ? " Can change live." : "");
    if (*conditions)
        fl_append(e.meaning, sizeof e.meaning, " Acts only if %s.", conditions);
    return e;
}

static int section_length(const fl_setting *setting) {
    return (int)strcspn(setting->name, ".");
}

static bool starts_section(const fl_setting *setting, const fl_setting *before) {
    return !before || strncmp(setting->name, before->name, (size_t)section_length(setting) + 1) != 0;
}

static void print_markdown(void) {
    fputs("# Settings\n\n"
          "`make docs` writes this page from the table in `common/scenario/settings.c`, and `fadeloop settings WORD`\n"
          "searches it. [Scenarios](scenarios.md) describes the file that holds the settings, and the\n"
          "[warnings](scenarios.md#warnings) for one that does not act or that is given to a daemon that does not read "
          "it.\n",
          stdout);
    for (const fl_setting *s = fl_settings, *before = NULL; s < fl_settings + fl_setting_count; before = s++) {
        const entry e = entry_of(s);
        if (starts_section(s, before))
            printf("\n## [%.*s]\n\n| Key | Default | Takes | Meaning | Read by |\n|---|---|---|---|---|\n",
                   section_length(s), s->name);
        printf("| `%s` | %s | %s | %s | %s |\n", s->name + section_length(s) + 1, s->fallback, e.takes, e.meaning,
               e.readers);
    }
}

static void print_wrapped(const char *text) {
    while (*text) {
        int length = (int)strnlen(text, WIDTH);
        while (length > 1 && text[length] && text[length] != ' ')
            length--;
        printf("      %.*s\n", length, text);
        text += length + (text[length] == ' ');
    }
}

/* A word with a dot is part of a name. Another may also be in the meaning or among the values. */
static bool matches(const fl_setting *setting, const entry *e, const fl_strings *words) {
    for (int i = 0; i < words->count; i++) {
        const char *word = words->items[i];
        const bool named = strchr(word, '.') && fl_setting_named(word);
        if (!strcasestr(setting->name, word) &&
            (named || !(strcasestr(setting->help, word) || (setting->choice && strcasestr(e->takes, word)) ||
                        (setting->live && fl_names_match(word, "live")))))
            return false;
    }
    return true;
}

static bool print_matches(const fl_strings *words, fl_error *error) {
    const fl_setting *before = NULL;
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        const entry e = entry_of(s);
        char text[TAKES_TEXT + MEANING_TEXT + 64];
        if (!matches(s, &e, words))
            continue;
        snprintf(text, sizeof text, "%s Takes %s. Read by %s%s.", e.meaning, e.takes,
                 fl_setting_readers(s) == FL_BY_ALL ? "" : "the ", e.readers);
        printf("%s%s  %s = %s\n", before ? "" : "Settings, with their defaults:\n",
               starts_section(s, before) ? "\n" : "", s->name, s->fallback);
        print_wrapped(text);
        before = s;
    }
    if (before)
        return true;
    if (words->count == 1 && !fl_setting_find(words->items[0], error))
        return false;
    return fl_reject(error, "no setting has all of these words; 'fadeloop settings' lists them all");
}

bool fl_command_settings(int argc, char **argv, fl_error *error) {
    bool markdown = false;
    const fl_option options[] = {{"markdown", NULL, "print the manual's page", .flag = &markdown}, {0}};
    const fl_command command = {"fadeloop settings",
                                "[WORD]...",
                                "Lists the settings that a scenario may hold, or those that mention each WORD.",
                                0,
                                FL_MAX_REPEATS,
                                options,
                                NULL};
    fl_strings words;
    if (!fl_command_parse(&command, argc, argv, &words, error))
        return false;
    if (!markdown)
        return print_matches(&words, error);
    if (words.count)
        return fl_reject(error, "--markdown prints the whole page; leave out '%.40s'", words.items[0]);
    print_markdown();
    return true;
}
