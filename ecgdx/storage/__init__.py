"""Model folders, plain pickles and ONNX networks."""
