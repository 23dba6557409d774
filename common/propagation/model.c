/* The table of channel models. The published profiles were read from public implementations of ITU-R M.1225, COST 207,
 * 3GPP TS 36.104, TR 38.901 and TS 38.104, and the IEEE 802.11 TGn models (Erceg et al. 2004). Each has its delays, and
 * then its powers in dB. */
#include "common/propagation/model.h"

#include "common/propagation/cdl_tables.h"
#include "common/scenario/choices.h"

extern const fl_model_family fl_family_equal, fl_family_fixed, fl_family_scaled, fl_family_tgn, fl_family_cdl,
    fl_family_file;

#define TABLE(...) (&(const fl_delay_table){__VA_ARGS__})
#define LIST(...) ((const double[]){__VA_ARGS__})
#define PATHS(list, decibels) .count = FL_COUNT(list), .delays = (list), .powers_db = (decibels)

/* clang-format off */
static const fl_channel_model models[] = {
    {"awgn", &fl_family_awgn, NULL},
    {"equal", &fl_family_equal, NULL},
    {"custom", &fl_family_custom, NULL},
    {"itu-peda", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 110, 190, 410),
               LIST(0, -9.7, -19.2, -22.8))}})},
    {"itu-pedb", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 200, 800, 1200, 2300, 3700),
               LIST(0, -0.9, -4.9, -8, -7.8, -23.9))}})},
    {"itu-veha", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 310, 710, 1090, 1730, 2510),
               LIST(0, -1, -9, -10, -15, -20))}})},
    {"itu-vehb", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 300, 8900, 12900, 17100, 20000),
               LIST(-2.5, 0, -12.8, -10, -25.2, -16))}})},
    {"cost207-tu6", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 200, 600, 1600, 2400, 5000),
               LIST(-3, 0, -2, -6, -8, -10))}})},
    {"cost207-tu6alt", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 200, 500, 1600, 2300, 5000),
               LIST(-3, 0, -2, -6, -8, -10))}})},
    {"cost207-ra4", &fl_family_fixed, TABLE(.rician = true, .k_db = 8.26, .clusters = {
        {PATHS(LIST(0, 200, 400, 600),
               LIST(0, -2, -10, -20))}})},
    {"cost207-ra6", &fl_family_fixed, TABLE(.rician = true, .k_db = 6.89, .clusters = {
        {PATHS(LIST(0, 100, 200, 300, 400, 500),
               LIST(0, -4, -8, -12, -16, -20))}})},
    {"cost207-bu6", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 400, 1000, 1600, 5000, 6600),
               LIST(-3, 0, -3, -5, -2, -4))}})},
    {"cost207-bu6alt", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 300, 1000, 1600, 5000, 6600),
               LIST(-2.5, 0, -3, -5, -2, -4))}})},
    {"cost207-ht6", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 200, 400, 600, 15000, 17200),
               LIST(0, -2, -4, -7, -6, -12))}})},
    {"cost207-ht6alt", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 100, 300, 500, 15000, 17200),
               LIST(0, -1.5, -4.5, -7.5, -8, -17.7))}})},
    {"epa", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 30, 70, 90, 110, 190, 410),
               LIST(0, -1, -2, -3, -8, -17.2, -20.8))}})},
    {"eva", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
               LIST(0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9))}})},
    {"etu", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 50, 120, 200, 230, 500, 1600, 2300, 5000),
               LIST(-1, -1, -1, 0, 0, 0, -3, -5, -7))}})},
    {"tdl-a", &fl_family_scaled, TABLE(.clusters = {
        {PATHS(LIST(0, 0.3819, 0.4025, 0.5868, 0.461, 0.5375, 0.6708, 0.575, 0.7618, 1.5375, 1.8978, 2.2242, 2.1718,
                   2.4942, 2.5119, 3.0582, 4.081, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586),
               LIST(-13.4, 0, -2.2, -4, -6, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7, -12.4, -15.2, -10.8, -11.3,
                          -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7))}})},
    {"tdl-b", &fl_family_scaled, TABLE(.clusters = {
        {PATHS(LIST(0, 0.1072, 0.2155, 0.2095, 0.287, 0.2986, 0.3752, 0.5055, 0.3681, 0.3697, 0.57, 0.5283, 1.1021,
                   1.2756, 1.5474, 1.7842, 2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279, 4.7834),
               LIST(0, -2.2, -4, -3.2, -9.8, -1.2, -3.4, -5.2, -7.6, -3, -8.9, -9, -4.8, -5.7, -7.5, -1.9, -7.6,
                          -12.2, -9.8, -11.4, -14.9, -9.2, -11.3))}})},
    {"tdl-c", &fl_family_scaled, TABLE(.clusters = {
        {PATHS(LIST(0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656, 0.6584, 0.7935, 0.8213, 0.9336, 1.2285,
                   1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523),
               LIST(-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1, -5.1, -6.8, -8.7, -13.2,
                          -13.9, -13.9, -15.8, -17.1, -16, -15.7, -21.6, -22.8))}})},
    {"tdl-d", &fl_family_scaled, TABLE(.rician = true, .k_db = 13.3, .clusters = {
        {PATHS(LIST(0, 0.035, 0.612, 1.363, 1.405, 1.804, 2.596, 1.775, 4.042, 7.937, 9.424, 9.708, 12.525),
               LIST(-0.0015, -18.8, -21, -22.8, -17.9, -20.1, -21.9, -22.9, -27.8, -23.6, -24.8, -30, -27.7))}})},
    {"tdl-e", &fl_family_scaled, TABLE(.rician = true, .k_db = 22, .clusters = {
        {PATHS(LIST(0, 0.5133, 0.544, 0.563, 0.544, 0.7112, 1.9092, 1.9293, 1.9589, 2.6426, 3.7136, 5.4524, 12.0034,
                   20.6519),
               LIST(-0.0027, -15.8, -18.1, -19.8, -22.9, -22.4, -18.6, -20.8, -22.6, -22.3, -25.6, -20.2, -29.8,
                          -29.2))}})},
    {"tdla30", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
               LIST(-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11, -16.2, -16.6, -26.2))}})},
    {"tdlb100", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 10, 20, 30, 35, 45, 55, 120, 170, 245, 330, 480),
               LIST(0, -2.2, -0.6, -0.6, -0.3, -1.2, -5.9, -2.2, -0.8, -6.3, -7.5, -7.1))}})},
    {"tdlc300", &fl_family_fixed, TABLE(.clusters = {
        {PATHS(LIST(0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
               LIST(-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16))}})},
    {"tgn-a", &fl_family_tgn, TABLE(.k_db = 0, .clusters = {
        {.arrival = {45, 40}, .departure = {45, 40},
         PATHS(LIST(0),
               LIST(0))}})},
    {"tgn-b", &fl_family_tgn, TABLE(.k_db = 0, .clusters = {
        {.arrival = {4.3, 14.4}, .departure = {225.1, 14.4},
         PATHS(LIST(0, 10, 20, 30, 40),
               LIST(0, -5.4, -10.8, -16.2, -21.7))},
        {.arrival = {118.4, 25.2}, .departure = {106.5, 25.4},
         PATHS(LIST(20, 30, 40, 50, 60, 70, 80),
               LIST(-3.2, -6.3, -9.4, -12.5, -15.6, -18.7, -21.8))}})},
    {"tgn-c", &fl_family_tgn, TABLE(.k_db = 0, .clusters = {
        {.arrival = {290.3, 24.6}, .departure = {13.5, 24.7},
         PATHS(LIST(0, 10, 20, 30, 40, 50, 60, 70, 80, 90),
               LIST(0, -2.1, -4.3, -6.5, -8.6, -10.8, -13, -15.2, -17.3, -19.5))},
        {.arrival = {332.3, 22.4}, .departure = {56.4, 22.5},
         PATHS(LIST(60, 70, 80, 90, 110, 140, 170, 200),
               LIST(-5, -7.2, -9.3, -11.5, -13.7, -15.8, -18, -20.2))}})},
    {"tgn-d", &fl_family_tgn, TABLE(.k_db = 3, .clusters = {
        {.arrival = {158.9, 27.7}, .departure = {332.1, 27.4},
         PATHS(LIST(0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 110, 140, 170, 200, 240, 290),
               LIST(0, -0.9, -1.7, -2.6, -3.5, -4.3, -5.2, -6.1, -6.9, -7.8, -9, -11.1, -13.7, -16.3, -19.3, -23.2))},
        {.arrival = {320.2, 31.4}, .departure = {49.3, 32.1},
         PATHS(LIST(110, 140, 170, 200, 240, 290, 340),
               LIST(-6.6, -9.5, -12.1, -14.7, -17.4, -21.9, -25.5))},
        {.arrival = {276.1, 37.4}, .departure = {275.9, 36.8},
         PATHS(LIST(240, 290, 340, 390),
               LIST(-18.8, -23.2, -25.2, -26.7))}})},
    {"tgn-e", &fl_family_tgn, TABLE(.k_db = 6, .clusters = {
        {.arrival = {163.7, 35.8}, .departure = {105.6, 36.1},
         PATHS(LIST(0, 10, 20, 30, 50, 80, 110, 140, 180, 230, 280, 330, 380, 430, 490),
               LIST(-2.6, -3, -3.5, -3.9, -4.5, -5.6, -6.9, -8.2, -9.8, -11.7, -13.9, -16.1, -18.3, -20.5, -22.9))},
        {.arrival = {251.8, 41.6}, .departure = {293.1, 42.5},
         PATHS(LIST(50, 80, 110, 140, 180, 230, 280, 330, 380, 430, 490, 560),
               LIST(-1.8, -3.2, -4.5, -5.8, -7.1, -9.9, -10.3, -14.3, -14.7, -18.7, -19.9, -22.4))},
        {.arrival = {80, 37.4}, .departure = {61.9, 38},
         PATHS(LIST(180, 230, 280, 330, 380, 430, 490),
               LIST(-7.9, -9.6, -14.2, -13.8, -18.6, -18.1, -22.8))},
        {.arrival = {182, 40.3}, .departure = {275.7, 38.7},
         PATHS(LIST(490, 560, 640, 730),
               LIST(-20.6, -20.5, -20.7, -24.6))}})},
    {"tgn-f", &fl_family_tgn, TABLE(.k_db = 6, .clusters = {
        {.arrival = {315.1, 48}, .departure = {56.2, 41.6},
         PATHS(LIST(0, 10, 20, 30, 50, 80, 110, 140, 180, 230, 280, 330, 400, 490, 600),
               LIST(-3.3, -3.6, -3.9, -4.2, -4.6, -5.3, -6.2, -7.1, -8.2, -9.5, -11, -12.5, -14.3, -16.7, -19.9))},
        {.arrival = {180.4, 55}, .departure = {183.7, 55.2},
         PATHS(LIST(50, 80, 110, 140, 180, 230, 280, 330, 400, 490, 600, 730),
               LIST(-1.8, -2.8, -3.5, -4.4, -5.3, -7.4, -7, -10.3, -10.4, -13.8, -15.7, -19.9))},
        {.arrival = {74.7, 42}, .departure = {153, 47.4},
         PATHS(LIST(180, 230, 280, 330, 400, 490, 600),
               LIST(-5.7, -6.7, -10.4, -9.6, -14.1, -12.7, -18.5))},
        {.arrival = {251.5, 28.6}, .departure = {112.5, 27.2},
         PATHS(LIST(400, 490, 600),
               LIST(-8.8, -13.3, -18.7))},
        {.arrival = {68.5, 30.7}, .departure = {291, 33},
         PATHS(LIST(600, 730),
               LIST(-12.9, -14.2))},
        {.arrival = {246.2, 38.2}, .departure = {62.3, 38},
         PATHS(LIST(880, 1050),
               LIST(-16.3, -21.2))}})},
    {"cdl-a", &fl_family_cdl, &fl_cdl_tables[0]},
    {"cdl-b", &fl_family_cdl, &fl_cdl_tables[1]},
    {"cdl-c", &fl_family_cdl, &fl_cdl_tables[2]},
    {"cdl-d", &fl_family_cdl, &fl_cdl_tables[3]},
    {"cdl-e", &fl_family_cdl, &fl_cdl_tables[4]},
    {"file", &fl_family_file, NULL},
};
/* clang-format on */

const fl_channel_model *fl_channel_model_at(int row) {
    return row < FL_COUNT(models) ? &models[row] : NULL;
}

const char *fl_profile_name(int row) {
    return row < FL_COUNT(models) ? models[row].name : NULL;
}
