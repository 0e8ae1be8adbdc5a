"""One dataset gives one selection, in every format and orientation and on any number of ranks."""
import numpy as np

import endtoend
import formats


class Selections(endtoend.Case):
    def test_every_format_selects_alike(self):
        views, ids, labels = formats.small_dataset(n=40)
        settings = ("-juice_max_it", 3, "-juice_feature_count", 5, "-juice_instance_count", 10)
        plain = self.solve(endtoend.write_native(self.folder / "plain.h5", views), *settings)
        for options, kept in formats.write_all(self.folder, views, ids, labels):
            source = options.pop("input")
            for ranks in (1, 3):
                with self.subTest(source=source, ranks=ranks):
                    result = self.solve(source, *settings, *(word for key, value in options.items() for word in (f"-juice_{key}", value)), ranks=ranks)
                    self.assert_same_selection(result, plain)
                    np.testing.assert_allclose(result["reduced"], plain["reduced"], atol=1e-4)
                    self.assertEqual([i.decode() for i in result.get("instances/ids", [])], ids if "ids" in kept else [])


if __name__ == "__main__":
    endtoend.main()
