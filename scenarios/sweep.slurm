#!/bin/sh
# A study on a Slurm cluster: sbatch scenarios/sweep.slurm
# This example has not been run on Slurm. The same mpirun command is tested with Open MPI on one machine.
#SBATCH --job-name=fadeloop
#SBATCH --ntasks=25
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=256M
#SBATCH --time=00:30:00
#SBATCH --requeue

# Each task runs one point at a time, and this study has 25. Load the Open MPI that fadeloop was built with.
# If the job runs out of time, submit it again: it resumes.
mpirun build/bin/fadeloop sweep scenarios/studies/feedback-delay.ini --set link.frames=1e6 --out feedback-delay.csv
