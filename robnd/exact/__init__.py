"""The robust model, its relaxation and bounds, mod-RINS, and one adapter per solver."""
