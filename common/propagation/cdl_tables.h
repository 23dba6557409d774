/* The clustered delay lines of TR 38.901, tables 7.7.1-1 to 7.7.1-5. Angles are in degrees. */
#pragma once

#include <stdbool.h>

enum { FL_CDL_RAYS = 20, FL_MOST_CDL_CLUSTERS = 24 };

/* Azimuth and zenith angles, of departure and of arrival. */
enum { FL_AOD, FL_AOA, FL_ZOD, FL_ZOA, FL_CDL_ANGLES };

typedef struct {
    double delay; /* in units of the rms delay spread */
    double power_db;
    double angles[FL_CDL_ANGLES];
} fl_cdl_cluster;

typedef struct {
    double spreads[FL_CDL_ANGLES]; /* the rms spreads within a cluster */
    double xpr_db;                 /* the cross-polarisation ratio */
    bool has_direct;               /* a direct ray has the first cluster's delay and angles */
    double direct_db;
    int count;
    fl_cdl_cluster clusters[FL_MOST_CDL_CLUSTERS];
} fl_cdl_table;

/* CDL-A to CDL-E. */
extern const fl_cdl_table fl_cdl_tables[5];

/* Each ray's angle from its cluster's, in units of the cluster's spread (table 7.5-3). */
extern const double fl_cdl_ray_offsets[FL_CDL_RAYS];
