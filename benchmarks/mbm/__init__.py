"""The planner on MotionBenchMaker problems (Chamzas et al., RA-L 2022), alone and beside its peers."""
