#pragma once

#include "cli/commands/commands.h"

/* fadeloop demo: the shipped demo.ini through the three daemons, with three feedback links. */
fl_subcommand fl_command_demo;
