#include "common/scenario/inputs.h"

#include "common/base/files.h"
#include "common/scenario/settings.h"

bool fl_scenario_note_inputs(const fl_scenario *scenario, fl_error *error) {
    for (const fl_setting *s = fl_settings; s < fl_settings + fl_setting_count; s++) {
        const char *path = (const char *)scenario + s->offset;
        if (fl_setting_names_file(s, path) && !fl_files_note_input(path, error))
            return false;
    }
    return true;
}
