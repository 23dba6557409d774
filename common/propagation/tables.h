/* The form of a published channel profile. A new one is a row in tables.c. */
#pragma once

#include "common/propagation/profile.h"

enum { FL_MAX_CLUSTERS = 6 };

typedef struct {
    fl_angles arrival, departure; /* indoor models only */
    int count;
    const double *delays, *powers_db;
} fl_cluster;

typedef struct {
    const char *name;
    bool scalable; /* delays are in units of the delay spread, not in ns */
    bool indoor;   /* a TGn model: angles, the bell spectrum, and a direct path on request */
    bool rician;   /* the first path's power includes a direct part */
    double k_db;   /* the first path's Rice factor */
    fl_cluster clusters[FL_MAX_CLUSTERS];
} fl_profile_table;

extern const fl_profile_table fl_profile_tables[];
extern const int fl_profile_table_count;
