#include "channel/daemon/zeromq/side.h"

#include <strings.h>

int fl_place_socket_type(const fl_place *place, const char *const names[3], const int types[3], fl_error *error) {
    for (int i = 0; i < 3; i++)
        if (!place->socket || strcasecmp(place->socket, names[i]) == 0)
            return types[i];
    fl_error_set(error, FL_BAD_INPUT, "%ssocket %.20s is not valid; it takes %s, %s or %s", place->prefix,
                 place->socket, names[0], names[1], names[2]);
    return -1;
}

bool fl_place_datatype(const fl_place *place, fl_datatype *type, fl_error *error) {
    if (fl_raw_datatype("", place->format ? place->format : "cf32", type, error))
        return true;
    fl_error_prefix(error, "%sformat", place->prefix);
    return false;
}
