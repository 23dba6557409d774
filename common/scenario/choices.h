/* The names that the settings take from the tables of schemes. Each table lies above this folder and defines its own
 * function, so reading a setting includes no signal processing. Each returns NULL past the last row. */
#pragma once

const char *fl_waveform_name(int row);        /* common/ofdm/waveform.c */
const char *fl_modulation_name(int row);      /* common/ofdm/modulation.c */
const char *fl_space_time_name(int row);      /* common/ofdm/space_time.c */
const char *fl_numerology_name(int row);      /* common/scenario/shorthands.c */
const char *fl_code_name(int row);            /* common/coding/codec.c */
const char *fl_code_rate_name(int row);       /* common/coding/codec.c */
const char *fl_profile_name(int row);         /* common/propagation/profile.c */
const char *fl_codebook_source_name(int row); /* common/reports/kind.c */
const char *fl_criterion_name(int row);       /* common/precoding/criterion.c */
const char *fl_interpolator_name(int row);    /* common/reports/interpolator.c */
const char *fl_detector_name(int row);        /* common/detection/detector.c */
