package io.coverstream.mapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.coverstream.backtest.file.Reading;
import io.coverstream.event.Request;
import io.coverstream.event.field.Forecast;
import io.coverstream.event.field.Forecast.Band;
import io.coverstream.event.field.Forecast.ClassProbability;
import io.coverstream.event.field.TenantKey;
import io.coverstream.event.field.Truth;
import io.coverstream.mapping.cell.InputException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine.ParameterException;

class ColumnMappingTest {
  private static final String FLIGHTS =
      "carrier,origin,km,rain,score\nAA,JFK,499.5,0.25,1\nNA,,500,TRUE,1\nUA,EWR,1000,0,1\nUA,EWR,NA,,1\n";

  private static Forecast forecast(String text, String... flags) {
    return Reading.of(text, flags).requests().get(0).forecast();
  }

  @Test
  void aUsualExportNeedsOnlyItsGroupsNamed() {
    Reading reading =
        Reading.of(
            "timestamp,City,y_pred,y_true,fare\n2024-01-01 10:00,oslo,1,2,3\n", "--group-by=city");
    assertThat(reading.events())
        .containsExactly(
            "0000000001 2024-01-01T10:00:00Z city=oslo Point[value=1.0, scale=1.0]",
            "0000000001 2024-01-01T10:00:00Z Value[value=2.0]");
    assertThat(reading.notes())
        .contains("timestamp as time", "y_pred as forecast", "y_true as label", "not used: 'fare'");
  }

  @Test
  void flagsWinOverNames() {
    Reading reading =
        Reading.of(
            "shop,model,sku,label,sold,sd,score\ns,m,007,1,2,3,4\n",
            "--tenant-column=shop",
            "--id-column=SKU",
            "--forecast-column=label",
            "--label-column=sold",
            "--scale-column=sd");
    assertThat(reading.requests())
        .extracting(Request::key, Request::id, Request::forecast)
        .containsExactly(tuple(new TenantKey("s", "m"), "007", new Forecast.Point(1, 3)));
    assertThat(reading.truths()).containsExactly(new Truth.Value(2));
  }

  @Test
  void anIgnoredColumnIsAbsent() {
    assertThat(Reading.of("id,model,score\nx,Golf,1\n", "--ignore-columns=id,model").requests())
        .extracting(Request::key, Request::id)
        .containsExactly(tuple(new TenantKey("default", "default"), "0000000001"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "y_pred,prediction,y_true;--zone=UTC;choose one with --forecast-column",
        "time,timestamp,score;--zone=UTC;choose one with --time-column",
        "score,score,x;--zone=UTC;rename all but one",
        "a,b,c;--zone=UTC;--score-column",
        "a,b,label;--zone=UTC;--forecast-column",
        "a,b,label_class;--zone=UTC;--class-prefix",
        "a,label_time,score;--zone=UTC;--time-column",
        "lower,forecast,label;--zone=UTC;--upper-column",
        "p10,p90,label;--zone=UTC;--set levels=0.8",
        "city,b,score;--group-by=cty;no column 'cty'"
      })
  void columnsThatDoNotAddUpAreRefusedWithTheWayOut(String header, String flag, String advice) {
    assertThatThrownBy(() -> Reading.of(header + "\n1,2,3\n", flag))
        .isInstanceOf(InputException.class)
        .hasMessageContaining(advice);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--bins=km=5,1",
        "--bins=5",
        "--zone=Oslo",
        "--label-delay=2",
        "--delimiter=ab",
        "--decimal=dot",
        "--date-order=us",
        "--encoding=ansi?"
      })
  void aBadFlagIsAUsageErrorThatNamesIt(String flag) {
    assertThatThrownBy(() -> Reading.of(FLIGHTS, flag))
        .isInstanceOf(ParameterException.class)
        .hasMessageContaining(flag.substring(0, flag.indexOf('=')));
  }

  @Test
  void groupsComeFromValuesCrossesBinsAndWeights() {
    assertThat(Reading.of(FLIGHTS, "--group-by=carrier,origin").groups())
        .startsWith("carrier=AA|origin=JFK", "carrier=NA");
    assertThat(Reading.of(FLIGHTS, "--group-by=carrier+origin").groups())
        .startsWith("carrier=AA&origin=JFK", "");
    assertThat(Reading.of(FLIGHTS, "--bins=km=500,1000").groups())
        .containsExactly("km<500", "km=500..1000", "km>=1000", "");
    assertThat(Reading.of(FLIGHTS, "--bins=km=500", "--group-by=carrier+km").groups())
        .startsWith("carrier=AA&km<500");
    assertThat(Reading.of(FLIGHTS, "--group-weights=rain").groups())
        .containsExactly("rain@0.25", "rain", "", "");
    assertThat(Reading.of(FLIGHTS.replace("rain", "weight:wet")).groups()).startsWith("wet@0.25");
  }

  @Test
  void jsonGivesWeightsAndNestedFields() {
    assertThat(
            Reading.of(
                    "{\"groups\": {\"a\": 0.5}, \"x\": {\"city\": \"oslo\"}, \"score\": 1}",
                    "--group-by=x.city")
                .groups())
        .containsExactly("a@0.5|x.city=oslo");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "lower,upper",
        "lower_0.9,upper_0.9",
        "lo-90,hi-90",
        "q0.05,q0.95",
        "P5,P95",
        "quantile_05,quantile_95"
      })
  void quantileColumnsMakeTheBandOfTheirLevel(String names) {
    assertThat(forecast(names + ",label\n1,3,2\n"))
        .isEqualTo(new Forecast.Quantiles(List.of(new Band(0.9, 1, 3)), null, 1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"[{'level': 0.9, 'lower': 1, 'upper': 3}]", "{'0.9': [1, 3]}"})
  void bandsMayShareOneCell(String bands) {
    assertThat(forecast("{'quantiles': " + bands + ", 'forecast': 2, 'scale': 5, 'label': 2}"))
        .isEqualTo(new Forecast.Quantiles(List.of(new Band(0.9, 1, 3)), 2.0, 5));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "p_0,p_1,label_class\n0.25,0.75,1",
        "y_pred,prob_0,prob_1,y_true\n1,0.25,0.75,1.0",
        "{'class_probabilities': {'0': 0.25, '1': 0.75}, 'label_class': '1'}",
        "{'probabilities': [0.25, 0.75], 'label': 1}"
      })
  void classProbabilitiesComeWithTheTrueClass(String text) {
    assertThat(forecast(text))
        .isEqualTo(
            new Forecast.Classes(
                List.of(new ClassProbability("0", 0.25), new ClassProbability("1", 0.75))));
    assertThat(Reading.of(text).truths()).containsExactly(new Truth.LabelClass("1"));
  }

  @Test
  void aClassNamedNoneIsALabelAndAnUnlistedOneIsNoted() {
    Reading reading =
        Reading.of(
            "is none,is mild,label\n.5,.5,None\n.5,.5,NA\n.5,.5,grave\n", "--class-prefix=is ");
    assertThat(reading.truths())
        .containsExactly(new Truth.LabelClass("none"), new Truth.LabelClass("grave"));
    assertThat(reading.notes()).contains("in no set: 1, on line 4");
  }

  @Test
  void columnsThatOnlyLookLikeClassesOrQuantilesAreLeftAlone() {
    assertThat(forecast("p_value,p_id,q1,q2,y_pred,y_true\n1,2,3,4,5,6\n"))
        .isEqualTo(new Forecast.Point(5, 1));
  }

  @Test
  void bandOfTheLiveJobThatTheFileHasHalfOfIsRefused() {
    assertThatThrownBy(
            () ->
                Reading.of(
                    "from,upper,label\n1,3,2\n",
                    "--set=map.requests.lower.0.9=from",
                    "--set=map.requests.upper.0.9=to",
                    "--upper-column=upper"))
        .hasMessageContaining("map.joined.lower.0.9: a band needs both ends");
  }

  @Test
  void eachRowMayHaveAScoreOrALabel() {
    String text = "forecast,label,score\n1,2,9\n,,3\n,4,\n";
    assertThat(Reading.of(text).truths())
        .containsExactly(new Truth.Value(2), new Truth.OwnScore(3));
    assertThat(Reading.of(text).faults())
        .containsExactly("line 4: column forecast: '' stands where a forecast is needed");
    assertThat(Reading.of(text, "--score-column=score").truths())
        .containsExactly(new Truth.OwnScore(9), new Truth.OwnScore(3));
  }

  @Test
  void flagsTakeColumnsOfAnyName() {
    Reading reading =
        Reading.of(
            "c++,a+b [m],len [m],it's,#,score\nx,1,2,3,4,5\n",
            "--group-by=c++,a+b [m],it's+len [m]",
            "--id-column=#");

    assertThat(reading.groups()).containsExactly("c++=x|a+b [m]=1|it's=3&len [m]=2");
    assertThat(reading.requests().get(0).id()).isEqualTo("4");
  }
}
