from tests.data.reading.samples import opened, plain


def test_only_senorge_is_called_senorge(tmp_path):
    dataset = plain(3).rename(tas="tg").assign_attrs(title="seNorge_2018")
    assert opened(tmp_path, dataset).label == "seNorge"
    assert opened(tmp_path, dataset.drop_attrs(deep=False)).label == "file0"
    imitation = opened(tmp_path, dataset.assign_attrs(synthetic="true"))
    assert (imitation.label, imitation.synthetic) == ("Synthetic data", True)
