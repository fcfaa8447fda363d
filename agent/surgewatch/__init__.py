"""An edge agent that predicts pump-trip pressure waves and advises the operator."""
