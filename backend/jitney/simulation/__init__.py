"""Made-up days played against Jitney: the demo's data, the paper's study and rehearsals."""
